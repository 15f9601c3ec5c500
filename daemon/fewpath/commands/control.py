"""The commands that ask a daemon what it is doing, or tell it what to do."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

import typer

from fewpath.api.finding import current_user
from fewpath.commands import next_step
from fewpath.commands.connection import ConfigOption, StateDirOption, UrlOption, connect, locate, operate
from fewpath.commands.following import following
from fewpath.commands.options import AllFlag, JsonFlag, MarkdownFlag, check_one_format
from fewpath.report.blocks import Block
from fewpath.report.markdown import preview_markdown
from fewpath.report.output import write_out
from fewpath.report.status_outline import history_blocks, status_blocks
from fewpath.report.terminal import print_blocks, print_preview
from fewpath.report.text import printable
from fewpath.schema.documents import Preview, Receipt
from fewpath.schema.operations import Operations
from fewpath.state.database import Database
from fewpath.state.status import Records
from fewpath.state.store import Store
from fewpath.web.client import NotListeningError
from fewpath_adapters.errors import InputError

ChangeArgument = Annotated[
    int, typer.Argument(metavar="ID", min=1, help="The change's id, from its preview.")
]


def status(
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    url: UrlOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what the daemon is doing, or what it last did if it is not running."""
    with _records(config, state_dir, url) as records:
        found = records.status()
    if as_json:
        write_out(found.model_dump_json(indent=2))
    else:
        print_blocks(status_blocks(found))


def history(
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    url: UrlOption = None,
    limit: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="How many entries of each.")] = 20,
    as_json: JsonFlag = False,
) -> None:
    """Show past cycles and the audit trail, newest first."""
    with _records(config, state_dir, url) as records:
        found = records.history(limit)
    if as_json:
        write_out(found.model_dump_json(indent=2))
    else:
        print_blocks(history_blocks(found))


def show(
    change: Annotated[
        int | None, typer.Argument(metavar="[ID]", min=1, help="By default, the latest cycle's preview.")
    ] = None,
    config: ConfigOption = None,
    state_dir: StateDirOption = None,
    url: UrlOption = None,
    as_json: JsonFlag = False,
    markdown: MarkdownFlag = False,
    everything: AllFlag = False,
) -> None:
    """Show what a change does, and the command that approves it."""
    check_one_format(as_json, markdown)
    with _records(config, state_dir, url) as records:
        preview, standing = records.preview(change), records.status()
    ending = next_step.approval(preview, standing, next_step.daemon_flags(config, state_dir, url))
    show_preview(preview, as_json=as_json, markdown=markdown, everything=everything, ending=ending)


def show_preview(
    preview: Preview, *, as_json: bool, markdown: bool, everything: bool, ending: Iterable[Block] = ()
) -> None:
    if as_json:
        write_out(preview.model_dump_json(indent=2))
    elif markdown:
        write_out(preview_markdown(preview))
    else:
        print_preview(preview, everything=everything, ending=ending)


def _verdict(text: str, choose: Callable[[Operations], Callable[[int, str], Receipt]]) -> Callable[..., None]:
    def command(
        change: ChangeArgument,
        config: ConfigOption = None,
        state_dir: StateDirOption = None,
        url: UrlOption = None,
        as_json: JsonFlag = False,
    ) -> None:
        with operate(config, state_dir, url) as daemon:
            with following(daemon):
                receipt = choose(daemon)(change, current_user())
            _print(receipt, as_json)

    command.__doc__ = text
    return command


def _order(text: str, choose: Callable[[Operations], Callable[[str], Receipt]]) -> Callable[..., None]:
    def command(
        config: ConfigOption = None,
        state_dir: StateDirOption = None,
        url: UrlOption = None,
        as_json: JsonFlag = False,
    ) -> None:
        with operate(config, state_dir, url) as daemon:
            _print(choose(daemon)(current_user()), as_json)

    command.__doc__ = text
    return command


def _retreat(
    name: str,
    text: str,
    choose: Callable[[Operations], tuple[Callable[[str], Receipt], Callable[[], Preview]]],
) -> Callable[..., None]:
    def command(
        config: ConfigOption = None,
        state_dir: StateDirOption = None,
        url: UrlOption = None,
        as_json: JsonFlag = False,
        dry_run: Annotated[
            bool, typer.Option("--dry-run", help="Show what it would do. Nothing is changed or paused.")
        ] = False,
        markdown: MarkdownFlag = False,
        everything: AllFlag = False,
    ) -> None:
        check_one_format(as_json, markdown)
        if (markdown or everything) and not dry_run:
            raise InputError("--all and --markdown show a preview; add --dry-run")
        with operate(config, state_dir, url, scratch=dry_run) as daemon:
            act, rehearse = choose(daemon)
            if dry_run:
                preview = rehearse()
                ending = next_step.retreat(preview, name, next_step.daemon_flags(config, state_dir, url))
                show_preview(
                    preview, as_json=as_json, markdown=markdown, everything=everything, ending=ending
                )
            else:
                with following(daemon):
                    receipt = act(current_user())
                _print(receipt, as_json)

    command.__doc__ = text
    return command


approve = _verdict(
    "Apply exactly the previewed change, or refuse because the routers or the topology have moved on.",
    lambda daemon: daemon.approve,
)
reject = _verdict("Turn a pending change down.", lambda daemon: daemon.reject)
rollback = _retreat(
    "rollback", "Undo the last change, and pause.", lambda daemon: (daemon.rollback, daemon.preview_rollback)
)
withdraw = _retreat(
    "withdraw",
    "Remove all of fewpath's LSPs, and pause.",
    lambda daemon: (daemon.withdraw, daemon.preview_withdraw),
)
pause = _order(
    "Keep observing, but push no plan. A rollout on its way is undone.", lambda daemon: daemon.pause
)
resume = _order(
    "Push again. Also ends a back-off, and accepts whatever `status` says is waiting for it.",
    lambda daemon: daemon.resume,
)


@contextmanager
def _records(config: Path | None, state_dir: Path | None, url: str | None) -> Iterator[Operations | Records]:
    try:
        running = connect(config, state_dir, url)
    except NotListeningError:
        directory, _ = locate(config, state_dir)
        if not directory.database.exists():
            raise
    else:
        yield running
        return
    with closing(Database(directory.database, scratch=True)) as database:
        yield Records(Store(database))


def _print(receipt: Receipt, as_json: bool) -> None:
    if as_json:
        write_out(receipt.model_dump_json(indent=2))
        return
    lines = [
        f"  {sign} {effect.router}: {name}"
        for effect in receipt.routers
        for sign, names in (("+", effect.added), ("~", effect.changed), ("-", effect.removed))
        for name in names
    ]
    write_out("\n".join(map(printable, (*lines, receipt.message))))
