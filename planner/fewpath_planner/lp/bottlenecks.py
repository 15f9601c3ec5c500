"""Why a link is as hot as it is: the failure, and the traffic that has no other way."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fewpath_planner.lp.master import Proof
from fewpath_planner.lp.pricing import Prices
from fewpath_planner.lp.problem import Problem
from fewpath_planner.model import Pair
from fewpath_planner.routing.evaluate import Evaluation
from fewpath_planner.routing.failures import Failure, describe_failure, describe_link
from fewpath_planner.settings import counted_as

# Each explanation takes a shortest-path run over the whole network, and nobody reads more.
MOST_BOTTLENECKS = 50
DEMANDS_NAMED = 5
LINKS_NAMED = 3
# A link within this part of its floor cannot be helped to any purpose.
AT_FLOOR = 0.001


@dataclass(frozen=True)
class Bottleneck:
    link: str
    failure: Failure | None
    utilization: float
    floor: float
    """No routing within the constraints takes this link below it under that failure."""
    forced_bps: float
    """The traffic that crosses the link however it is routed."""
    forced_pairs: int
    demands: tuple[tuple[Pair, float], ...]
    """The largest parts of that traffic, in bit/s on this link."""
    shared_with: tuple[str, ...]
    """For the worst link: the other links that take part in the proof of the lower bound."""
    explanation: str


def explain(problem: Problem, evaluation: Evaluation, proof: Proof | None = None) -> tuple[Bottleneck, ...]:
    """The worst link and, with a target, the others above it. Nothing if the target is met."""
    target, worst = problem.settings.target, evaluation.worst_link
    over = () if target is None else evaluation.links_over(target)
    if worst is None or (target is not None and not over):
        return ()
    links = list(dict.fromkeys([worst, *over]))[:MOST_BOTTLENECKS]
    found = [_bottleneck(problem, evaluation, link) for link in links]
    if proof is not None and found[0].floor < proof.bound * (1 - AT_FLOOR):
        found[0] = _with_proof(problem, found[0], proof)
    return tuple(found)


def _bottleneck(problem: Problem, evaluation: Evaluation, link_id: str) -> Bottleneck:
    graph, network, load = problem.graph, problem.graph.network, evaluation.links[link_id]
    link = graph.link_number[link_id]
    cell = (None, *problem.evaluator.failures).index(load.failure) * graph.link_count + link
    prices = Prices(problem, np.array([cell]), graph.capacity_bps[[link]])
    for _ in prices.paying(np.zeros(len(problem.demands_bps))):
        pass
    unsteerable_bps = problem.demands.unsteerable_bps * prices.on_igp.round(6)
    forced = unsteerable_bps + problem.demands_bps * prices.least().round(6)
    largest = np.argsort(-forced, kind="stable")[:DEMANDS_NAMED].tolist()
    demands = tuple((graph.pair_names(pair), float(forced[pair])) for pair in largest if forced[pair])
    floor = min(float(forced.sum() / graph.capacity_bps[link]), load.worst)
    count = int(np.count_nonzero(forced))
    text = f"{describe_link(network, link_id)} reaches {load.worst:.1%} {_when(problem, load.failure)}"
    if demands:
        (head, tail), _ = demands[0]
        traffic = f"the demand from {head} to {tail} has"
        if count > 1:
            traffic = f"{count:,} demands, the largest from {head} to {tail}, have"
        if floor >= load.worst * (1 - AT_FLOOR):
            text += f" and cannot be helped: {traffic} no other way."
        else:
            text += f". No routing takes it below {floor:.1%}: {traffic} no other way."
        if unsteerable_bps.any():
            alone = unsteerable_bps.sum() / graph.capacity_bps[link]
            one, _ = counted_as(problem.settings.model)
            text += f" Unsteerable traffic, which enters no {one}, alone puts {alone:.1%} on it."
    else:
        text += ". Each demand on it has another way, but that would load other links."
    return Bottleneck(link_id, load.failure, load.worst, floor, float(forced.sum()), count, demands, (), text)


def _with_proof(problem: Problem, worst: Bottleneck, proof: Proof) -> Bottleneck:
    """Add what sets the lower bound, where the worst link alone does not."""
    network = problem.graph.network
    scenarios, numbers = np.divmod(proof.cells, problem.graph.link_count)
    links = list(dict.fromkeys(problem.graph.link_ids(numbers.tolist())))
    where = ", ".join(describe_link(network, link) for link in links[:LINKS_NAMED])
    if len(links) > LINKS_NAMED:
        where += f" and {len(links) - LINKS_NAMED} more"
    if len(links) > 1:
        where = f"one of the links {where}"
    if len(set(scenarios.tolist())) == 1:
        where += " " + _when(problem, (None, *problem.evaluator.failures)[int(scenarios[0])])
    routing = "Any plan within the caps" if proof.capped else "Any routing"
    return replace(
        worst,
        shared_with=tuple(link for link in links if link != worst.link),
        explanation=f"{worst.explanation} {routing} puts at least {proof.bound:.1%} on {where}.",
    )


def _when(problem: Problem, failure: Failure | None) -> str:
    if failure is None:
        return "with no failure"
    return f"when {describe_failure(problem.graph.network, failure)} fails"
