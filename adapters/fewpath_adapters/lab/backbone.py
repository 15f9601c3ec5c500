"""The network that the lab simulates unless it is given another."""

from __future__ import annotations

from pathlib import Path

BACKBONE_FILE = Path(__file__).with_name("backbone.yaml")

# Deep enough that the plan for the evening is not the plan for the morning.
BACKBONE_VARIATION = 0.35
