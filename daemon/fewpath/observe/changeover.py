"""Keeps to the deployed model for as long as the routers are not ready for the configured one.

The new model's preconditions would close routers to the old model's LSPs too. Those would then be removed as
a repair, at once and with nothing in their place.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from fewpath.config.file import Config
from fewpath.observe.heads import Heads, survey
from fewpath.state.store import Store
from fewpath_adapters.routers.device import RouterError, RouterReading
from fewpath_planner.changes.deployed import sort_deployed
from fewpath_planner.model import Network
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.settings import PlanSettings, RoutingModel


def survey_in_force(
    network: Network, readings: Mapping[str, RouterReading | RouterError], config: Config, store: Store
) -> Heads:
    """`survey`, for the model that is to be planned in."""
    wanted = config.planning.model
    held = {name: record.seen for name, record in store.heads().items() if name in readings}
    held |= {name: one.state.tunnels for name, one in readings.items() if isinstance(one, RouterReading)}
    deployed: set[RoutingModel] = {"sr" if one.lists else "rsvp" for own in held.values() for one in own}
    if wanted == "ideal" or wanted in deployed or not deployed:
        return survey(network, readings, config, store)
    (old,) = deployed
    with store.tentatively():
        trial = survey(network, readings, config, store)
    with store.tentatively():
        now = survey(network, readings, config, store, old)
    known = _faults(network, now, config)
    obstacles = [fault for fault in _faults(network, trial, config) if fault not in known]
    if not obstacles:
        return survey(network, readings, config, store)
    heads = survey(network, readings, config, store, old)
    heads.warnings.insert(
        0,
        f"The model stays {old} until the routers are ready for {wanted}, in which {obstacles[0]}; "
        "see `fewpath check`.",
    )
    return heads


def plan_settings(network: Network, heads: Heads, config: Config) -> PlanSettings:
    given = config.planning.to_settings()
    return replace(
        given, model=heads.model or given.model, constraints=heads.constrain(given.constraints, network)
    )


def _faults(network: Network, heads: Heads, config: Config) -> tuple[str, ...]:
    return sort_deployed(Evaluator(network, plan_settings(network, heads, config)), heads.deployed, ()).faults
