"""The lab as its users see it: routers to log in to, exports to collect, things to break, and counters."""

from __future__ import annotations

import json
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from frrlab import configuration
from frrlab.blueprint import FRAME_BITS, OVERHEAD_BYTES, Blueprint
from frrlab.convergence import laggards
from frrlab.machine import PATIENCE_S, LabError, Machine

_POLL_S = 0.2


@dataclass(frozen=True)
class Measurement:
    utilization: dict[str, float]
    """By link id, from the byte counter of the sending kernel. Links are not shaped, so it can exceed 1."""
    sent: int
    lost: int


def wait_until(objection: Callable[[], object], what: str) -> None:
    """Poll until there is nothing to object."""
    deadline = time.monotonic() + PATIENCE_S
    while said := objection():
        if time.monotonic() > deadline:
            raise LabError(f"waited {PATIENCE_S:g} s in vain for {what}: {said}")
        time.sleep(_POLL_S)


@contextmanager
def running(blueprint: Blueprint) -> Iterator[FrrLab]:
    """A converged network with its traffic flowing. Nothing of it outlasts the block."""
    with ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="frrlab-")))
        yield FrrLab(blueprint, directory, stack)


class FrrLab:
    def __init__(self, blueprint: Blueprint, directory: Path, stack: ExitStack) -> None:
        self.blueprint = blueprint
        self.directory = directory
        self._numbers = {name: blueprint.number(name) for name in blueprint.network.router}
        self._down: frozenset[str] = frozenset()
        self._collector = ("127.0.0.1", _free_udp_port())
        self._exporters = {
            number: stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            for number in self._numbers.values()
        }
        for number, exporter in self._exporters.items():
            exporter.bind((f"127.0.1.{number}", 0))
        self._machine = Machine(directory, 256 + 96 * len(self._numbers), self._export)
        stack.callback(self._machine.close)
        self._ssh_ports = {name: self._listen(number, stack) for name, number in self._numbers.items()}
        self._machine.await_boot()
        self._machine.call("ip", None, list(configuration.cabling(blueprint)))
        for name, number in self._numbers.items():
            self._machine.call("ip", number, list(configuration.ports(blueprint, name)))
        self._start_routers()
        self.converge()
        for name in self._numbers:
            self.vtysh(name, *configuration.link_parameters(blueprint, name))
        wait_until(self._gaps_in_te_databases, "the TE databases")
        streams = [
            (self._numbers[head], blueprint.customer_address(tail), rate_bps / FRAME_BITS)
            for (head, tail), rate_bps in blueprint.matrix.items()
        ]
        self._machine.call("start_traffic", streams)

    def daemon_settings(self) -> dict[str, Any]:
        """The sections of fewpath's configuration that say where the routers and their exports are."""
        blueprint, heads = self.blueprint, {head for head, _ in self.blueprint.matrix}
        prefixes = {blueprint.customer_prefix(edge): edge for edge in blueprint.edges}
        routers = [
            {"name": one.name, "vendor": "frr", "host": "127.0.0.1", "port": self._ssh_ports[one.name]}
            | {"router_id": one.router_id}
            for one in blueprint.network.routers
        ]
        exporters = {
            name: {
                "addresses": [self._exporters[number].getsockname()[0]],
                "edge_interfaces": [configuration.EDGE_IF_INDEX] if name in heads else [],
            }
            for name, number in self._numbers.items()
        }
        access = {key: str(self.directory / key) for key in ("key_file", "known_hosts")}
        flows = {
            "listen": "{}:{}".format(*self._collector),
            "exporters": exporters,
            "prefixes": prefixes,
            "steerable_prefixes": list(prefixes),
            "sampling_rate": 1,
            "overhead_bytes": OVERHEAD_BYTES,
        }
        return {
            "routers": routers,
            "access": access | {"username": configuration.USER},
            "traffic": {"flows": flows},
        }

    def run(self, router: str, *command: str) -> str:
        """A program on that router, as root and behind the back of any daemon."""
        return str(self._machine.call("run", self._numbers[router], command))

    def vtysh(self, router: str, *commands: str) -> str:
        return self.run(router, "vtysh", *(word for command in commands for word in ("-c", command)))

    def routes(self, router: str) -> list[str]:
        """The kernel's, as `ip -oneline route` prints them."""
        return list(self._machine.call("routes", [self._numbers[router]])[0])

    def fail(self, links: Iterable[str] = (), routers: Iterable[str] = ()) -> None:
        """Have these down and all else up, and wait for the IGP. A router fails by losing every link."""
        network, dead = self.blueprint.network, set(routers)
        named = {end for link in links for end in (link, network.link[link].reverse)}
        down = frozenset(
            one.id for one in network.links if one.id in named or {one.source, one.target} & dead
        )
        for link in (network.link[link_id] for link_id in sorted(down ^ self._down)):
            # The other end loses its carrier.
            if link.id < (link.reverse or ""):
                command = f"link set {self.blueprint.ports[link.id]} {'down' if link.id in down else 'up'}"
                self._machine.call("ip", self._numbers[link.source], [command])
        self._down = down
        self.converge()

    def converge(self) -> None:
        """Wait until every kernel's routes and labels follow the links that are up, and have come to rest."""
        previous = None

        def objection() -> object:
            nonlocal previous
            tables = self._machine.call("routes", list(self._numbers.values()))
            moving, previous = tables != previous, tables
            behind = list(laggards(self.blueprint, self._down, dict(zip(self._numbers, tables, strict=True))))
            return behind or (moving and "the routes keep changing")

        wait_until(objection, "the routers to converge")

    def measure(self, seconds: float) -> Measurement:
        """Send that many seconds of the matrix in one burst, so that no figure depends on the clock.

        The demands of a router that has lost every link vanish with it.
        """
        blueprint = self.blueprint
        alive = {link.source for link in blueprint.network.links if link.id not in self._down}
        without = [at for at, pair in enumerate(blueprint.matrix) if not alive.issuperset(pair)]
        counted = self._machine.call("burst", list(self._numbers.values()), seconds, without)
        octets = dict(zip(self._numbers, counted["octets"], strict=True))
        utilization = {
            link.id: 8 * octets[link.source][blueprint.ports[link.id]] / seconds / link.capacity_bps
            for link in blueprint.network.links
        }
        return Measurement(utilization, counted["sent"], counted["sent"] - counted["delivered"])

    def _start_routers(self) -> None:
        private, public = _key_pair()
        (self.directory / "key_file").touch(0o600)
        (self.directory / "key_file").write_text(private)
        host_keys = {name: _key_pair() for name in self._numbers}
        (self.directory / "known_hosts").write_text(
            "".join(f"[127.0.0.1]:{port} {host_keys[name][1]}\n" for name, port in self._ssh_ports.items())
        )
        for name, number in self._numbers.items():
            files = configuration.files(self.blueprint, name, host_keys[name][0], public)
            self._machine.call("start_router", number, files)

    def _gaps_in_te_databases(self) -> str:
        for name in self._numbers:
            database = json.loads(self.vtysh(name, "show isis mpls-te database json")).get("ted", {})
            whole = {
                edge["edge-attributes"].get("local-address")
                for edge in database.get("edges", ())
                if "remote-vertex-id" in edge and edge["edge-attributes"].get("max-link-bandwidth")
            }
            if lacking := [one.id for one in self.blueprint.network.links if one.source_address not in whole]:
                return f"{name} lacks {', '.join(lacking)}"
        return ""

    def _listen(self, router: int, stack: ExitStack) -> int:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        stack.callback(listener.shutdown, socket.SHUT_RDWR)

        def serve() -> None:
            with suppress(OSError):
                while True:
                    self._machine.connect(router, listener.accept()[0])

        threading.Thread(target=serve, name="ssh", daemon=True).start()
        return int(listener.getsockname()[1])

    def _export(self, router: int, datagram: bytes) -> None:
        with suppress(OSError):
            self._exporters[router].sendto(datagram, self._collector)


def _free_udp_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _key_pair() -> tuple[str, str]:
    """Private and public, in OpenSSH's formats."""
    key = Ed25519PrivateKey.generate()
    private = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
    )
    public = key.public_key().public_bytes(serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH)
    return private.decode(), public.decode()
