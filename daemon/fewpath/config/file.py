"""The daemon's one configuration file, and the rules that tie its sections together."""

from __future__ import annotations

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from fewpath.config.http import HttpSettings
from fewpath.config.inputs import TopologySettings, TrafficSettings, TrustSettings
from fewpath.config.log import LogSettings
from fewpath.config.planning import PlanningSection, StabilitySection
from fewpath.config.retention import RetentionSettings
from fewpath.config.rollout import MAX_SECONDS, RolloutSettings
from fewpath.config.webhook import WebhookSettings
from fewpath.config.whereabouts import DEFAULT_STATE_DIR
from fewpath.schema.documents import Mode
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.files.syntax.yaml_model import load_yaml_model
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.settings import (
    AccessSettings,
    RouterSettings,
    SteeringSettings,
    check_inventory,
)
from fewpath_adapters.sections import ConfigPath, Section


class Config(Section):
    mode: Mode = Field(
        default="dry-run",
        description="`dry-run` only previews, `approve` pushes what an operator approves, "
        "`auto` pushes by itself.",
    )
    interval_s: float = Field(
        default=300, ge=0.1, le=MAX_SECONDS, description="Time from the start of one cycle to the next."
    )
    state_dir: ConfigPath = Field(
        default=DEFAULT_STATE_DIR,
        validate_default=True,
        description="Where the journal, the history and the flow templates are kept.",
    )
    log: LogSettings = Field(default=LogSettings(), description="The log, on standard error.")
    http: HttpSettings = Field(default=HttpSettings(), description="The page, the API and the metrics.")
    routers: tuple[RouterSettings, ...] = Field(
        default=(), description="The routers that fewpath logs in to. Only these can be head-ends."
    )
    access: AccessSettings = Field(default=AccessSettings(), description="How to log in to the routers.")
    topology: TopologySettings = Field(
        default=TopologySettings(), description="Where the topology comes from: the routers, or a file."
    )
    traffic: TrafficSettings = Field(
        default=TrafficSettings(), description="Where the traffic matrix comes from. Give one source."
    )
    files: ReadOptions = Field(default=ReadOptions(), description="How topology and traffic files are read.")
    trust: TrustSettings = Field(default=TrustSettings(), description="When a matrix is not believed.")
    planning: PlanningSection = Field(default=PlanningSection(), description="What the optimizer aims for.")
    stability: StabilitySection = Field(
        default=StabilitySection(), description="How reluctant fewpath is to change what is deployed."
    )
    steering: SteeringSettings = Field(
        default=SteeringSettings(), description="How our LSPs are named and written."
    )
    rollout: RolloutSettings = Field(default=RolloutSettings(), description="How changes are pushed.")
    retention: RetentionSettings = Field(default=RetentionSettings(), description="How much history is kept.")
    webhook: WebhookSettings | None = Field(
        default=None, description="Tells of changes and of lasting holds, in a chat or to a program."
    )
    lab: LabSettings = Field(
        default=LabSettings(),
        description="The simulated routers, used when neither `routers` nor `topology.file` is given.",
    )

    @property
    def uses_lab(self) -> bool:
        return not self.routers and self.topology.file is None

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.planning.model == "ideal" and self.mode != "dry-run":
            raise ValueError("routers cannot run the ideal model: set planning.model to rsvp, or use dry-run")
        if self.trust.warm_up_matrices > self.stability.peak_window:
            raise ValueError(
                "trust.warm_up_matrices is above stability.peak_window, so it would never be met"
            )
        if self.uses_lab:
            self._check_lab()
            return self
        if "lab" in self.model_fields_set:
            raise ValueError("lab cannot be combined with routers or topology.file; remove one of them")
        if not self.routers and self.mode != "dry-run":
            raise ValueError(f"mode {self.mode} needs routers to push to; list them, or use dry-run")
        if self.topology.file is None and not self.traffic.given:
            raise ValueError("traffic needs a source: file, flows, collector_files or clickhouse")
        check_inventory(self.routers, self.topology.te)
        return self

    def _check_lab(self) -> None:
        """Someone who forgot `routers` must not take the lab's results for those of their network."""
        if "access" in self.model_fields_set or self.topology.te.controllers:
            raise ValueError("access or a controller is given, but no routers; list them under routers")
        if self.traffic.given and (self.traffic.file is None or "lab" not in self.model_fields_set):
            raise ValueError("traffic is given, but no topology; give routers or topology.file")


def load_config(path: Path) -> Config:
    config = load_yaml_model(path, Config)
    # A file that a failed write left empty must not start the lab, nor pass for valid.
    if not config.model_fields_set:
        raise InputError("it holds no settings; for the simulated routers, write `lab: {}`", file=path)
    return config
