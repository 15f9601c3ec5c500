"""Running programs on a router over SSH. Each ends, in time, with its output or a `RouterError`.

Callers make their commands of fixed words, numbers and parsed addresses. Each word is quoted all the same.
"""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Sequence
from typing import Any

from fewpath_adapters.markup import printable
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.settings import AccessSettings, Endpoint
from fewpath_adapters.routers.ssh import Connection

# The TE database of the largest network that fewpath plans is a fifth of this.
_MOST_BYTES = 256 * 2**20
_READ_BYTES = 2**20
_BLANKS = re.compile(r"\s*")


class Shell:
    """Logs in when it is made. After a time-out or a broken connection, every command fails at once."""

    def __init__(self, endpoint: Endpoint, common: AccessSettings) -> None:
        self.access = endpoint.access_over(common)
        self._connection = Connection(endpoint.host, endpoint.port, self.access, common)
        doing = f"connecting to {printable(endpoint.host)} port {endpoint.port}"
        try:
            with self._connection.deadline(self.access.connect_timeout_s, doing):
                self._channel = self._connection.open_session()
        except BaseException:
            self.close()
            raise
        self._transport = self._channel.get_transport()

    def run(self, words: Sequence[str], doing: str, timeout_s: float | None = None) -> str:
        """What the program prints. Any exit status but 0 is an error."""
        timeout_s = timeout_s or self.access.timeout_s
        try:
            with self._connection.deadline(timeout_s, doing):
                channel, self._channel = (
                    self._channel or self._transport.open_session(timeout=timeout_s),
                    None,
                )
                channel.exec_command(shlex.join(words))
                output, status = _drain(channel.recv), channel.recv_exit_status()
                complaint = _drain(channel.recv_stderr)
                if status < 0:
                    raise EOFError
                channel.close()
        except BaseException:
            self.close()
            raise
        if status:
            last_words = " ".join([*complaint.splitlines()[-3:], *output.splitlines()[-1:]])
            raise RouterError(f"{doing} failed with status {status}: {printable(last_words)}")
        return output

    def close(self) -> None:
        self._connection.close()


def vtysh(commands: Sequence[str]) -> list[str]:
    return ["vtysh", *(word for command in commands for word in ("-c", command))]


def show(shell: Shell, as_json: Sequence[str], as_text: Sequence[str] = ()) -> tuple[list[Any], str]:
    """An object for each of the first commands, and the text of the rest. vtysh is slow to start, so once."""
    commands = [*(f"show {what} json" for what in as_json), *(f"show {what}" for what in as_text)]
    output, at, objects = shell.run(vtysh(commands), "vtysh"), 0, []
    for command in commands[: len(as_json)]:
        at = _BLANKS.match(output, at).end()  # type: ignore[union-attr]
        try:
            value, at = json.JSONDecoder().raw_decode(output, at)
        except ValueError:
            value = None
        if not isinstance(value, dict):
            raise RouterError(f"`{command}` gave no JSON object, but: {printable(output[at:]) or 'nothing'}")
        objects.append(value)
    return objects, output[at:]


def _drain(receive: Any) -> str:
    received = bytearray()
    while data := receive(_READ_BYTES):
        received += data
        if len(received) > _MOST_BYTES:
            raise RouterError(f"it printed more than {_MOST_BYTES >> 20} MB")
    return received.decode(errors="replace")
