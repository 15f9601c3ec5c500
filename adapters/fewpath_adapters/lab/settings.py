"""The `lab` section of the configuration."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from fewpath_adapters.sections import ConfigPath, Section

FlowProtocol = Literal["ipfix", "netflow9", "netflow5", "sflow"]

# NetFlow v5 announces its rate in fourteen bits.
MAX_NETFLOW5_SAMPLING_RATE = 2**14 - 1


class LabSettings(Section):
    """Simulated routers and flow exports on loopback, in place of real ones."""

    topology: ConfigPath | None = Field(
        None, description="Network to simulate, in any format. By default, the built-in backbone."
    )
    traffic: ConfigPath | None = Field(
        None, description="Matrix that the routers carry. By default, the demands in the topology file."
    )
    vendor: Literal["junos", "iosxr", "mixed"] = Field(
        "junos", description="Dialect of the routers. mixed: Junos and IOS XR in turn, in order of name."
    )
    flow_protocol: Literal[FlowProtocol, "mixed"] = Field(
        "ipfix", description="What the routers export. mixed: all four protocols in turn, in order of name."
    )
    sampling_rate: int | None = Field(
        None,
        ge=1,
        le=2**24,
        description="Sample one packet in this many. By default 1000; denser where the traffic is too thin to"
        " measure in a second, and sparser where sFlow would send too many samples.",
    )
    export_every_hop: bool = Field(
        False, description="Export at every port and in both directions, instead of where traffic enters."
    )
    variation: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="How far traffic falls from the busy hour to the quietest, as a ratio. By default 0.35"
        " for the built-in backbone's own traffic, and 0 for any other.",
    )
    day_s: float = Field(1200, ge=1, description="Time in which the traffic goes through one day.")
    seed: int = Field(0, ge=0, description="Seed of the sampling noise and of the traffic's variation.")
    clock_scale: float = Field(
        1, gt=0, description="Run the timers of confirmed commits this many times faster than real time."
    )
    protocols: Literal["rsvp", "sr", "both"] = Field(
        "rsvp",
        description="What the routers run: RSVP-TE, segment routing, or both. Unless it is set, a daemon "
        "that starts with the sr model gets both.",
    )

    @model_validator(mode="after")
    def _rate_fits_the_protocol(self) -> Self:
        if (
            self.flow_protocol in ("netflow5", "mixed")
            and (self.sampling_rate or 0) > MAX_NETFLOW5_SAMPLING_RATE
        ):
            raise ValueError(f"NetFlow v5 cannot announce a sampling_rate above {MAX_NETFLOW5_SAMPLING_RATE}")
        return self
