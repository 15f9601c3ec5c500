"""FRR, over SSH and vtysh. A policy is one static route, so it has one list; there is no RSVP-TE."""

from fewpath_adapters.routers.frr.policies import as_held, bandwidth_per_weight_bps, render, tunnel_ids

__all__ = ["as_held", "bandwidth_per_weight_bps", "render", "tunnel_ids"]
