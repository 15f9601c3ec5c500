"""The command that carries out what a preview shows, written so that it can be pasted."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from pathlib import Path

from fewpath.report.blocks import Block, Code, Paragraph
from fewpath.schema.documents import Preview, Status


def daemon_flags(config: Path | None, state_dir: Path | None, url: str | None) -> list[str]:
    """The flags by which this command found its daemon."""
    given = {"--config": config, "--state-dir": state_dir, "--url": url}
    return [word for flag, value in given.items() if value is not None for word in (flag, str(value))]


def approval(preview: Preview, status: Status, flags: list[str]) -> Iterator[Block]:
    if preview.state != "pending":
        return
    needs = []
    if not status.running:
        needs.append("once the daemon runs")
    if status.paused:
        needs.append(f"after `{shlex.join(['fewpath', 'resume', *flags])}`")
    if "--url" in flags and not os.environ.get("FEWPATH_TOKEN"):
        needs.append("with the token in $FEWPATH_TOKEN")
    yield Paragraph(", ".join(["To approve it", *needs]) + ":")
    yield Code(shlex.join(["fewpath", "approve", str(preview.id), *flags]), "sh")


def retreat(preview: Preview, command: str, flags: list[str]) -> Iterator[Block]:
    if preview.rollout is not None and preview.mode != "dry-run":
        yield Paragraph("To do it, and pause:")
        yield Code(shlex.join(["fewpath", command, *flags]), "sh")
