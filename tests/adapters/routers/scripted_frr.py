"""An SSH server that answers as FRR 8.4.4 and iproute2 6.1 did in the lab. It runs no program."""

import asyncio
import json
import shlex
import threading
from contextlib import contextmanager

import asyncssh

from fewpath_adapters.routers.settings import AccessSettings, RouterSettings

NUMBERS = {"a": 1, "b": 2, "c": 3, "z": 4}
# The direct link is thin, and only b has a wide way round it.
LINKS = [
    ("a", "z", 10, 1e9),
    ("a", "b", 10, 1e10),
    ("b", "z", 10, 1e10),
    ("a", "c", 20, 4e9),
    ("c", "z", 20, 4e9),
]
ISIS = """\
router isis core
 net 49.0001.0000.0000.0001.00
 mpls-te on
 mpls-te router-address 192.0.2.1
 segment-routing on
exit
"""
REJECTION = '% Failed to edit configuration.\n\nYANG error(s):\n Invalid union value "5".\n'


def _system(name):
    return f"0000.0000.{NUMBERS[name]:04d}"


def _adjacencies():
    for number, (one, other, metric, capacity_bps) in enumerate(LINKS):
        yield one, other, f"198.19.{number}.1", metric, capacity_bps
        yield other, one, f"198.19.{number}.2", metric, capacity_bps


def te_database():
    vertices = [
        {"vertex-id": n, "status": "Sync", "name": name, "router-id": f"192.0.2.{n}"}
        | {"segment-routing": {"srgb-size": 1000, "srgb-lower": 15000 + 1000 * n, "msd": 8}}
        for name, n in NUMBERS.items()
    ]
    edges = [
        {
            "status": "Sync",
            "local-vertex-id": NUMBERS[here],
            "remote-vertex-id": NUMBERS[there],
            "metric": metric,
        }
        | {"edge-attributes": {"local-address": address, "max-link-bandwidth": capacity_bps / 8}}
        for here, there, address, metric, capacity_bps in _adjacencies()
    ]
    subnets = [
        {"subnet-id": f"192.0.2.{n}/32", "advertised-router": _system(name), "vertex-id": n}
        | {"segment-routing": {"pref-sid": n, "algo": 0, "flags": "0x60"}}
        for name, n in NUMBERS.items()
    ]
    return {"ted": {"name": "ISIS", "vertices": vertices, "edges": edges, "subnets": subnets}}


def isis_database():
    lines = ["Area core:", "LSP ID                  PduLen  SeqNumber   Chksum  Holdtime  ATT/P/OL"]
    for name, number in NUMBERS.items():
        lines += [
            f"{name}.00-00      423   0x0000000d  0x3e95    1181    0/0/0",
            f"  TE Router ID: 192.0.2.{number}",
        ]
        lines += [
            f"  Extended Reachability: {_system(there)}.00 (Metric: {metric})"
            for here, there, _, metric, _ in _adjacencies()
            if here == name
        ]
    return "\n".join(lines) + "\n"


class ScriptedFrr:
    """Router a. Every other router is its neighbor, so the IGP's label for each is implicit null."""

    def __init__(self):
        self.routes = []
        self.rest = ISIS
        self.daemons = " zebra isisd staticd"
        self.ted, self.lsdb = te_database(), isis_database()
        self.rib = {
            f"192.0.2.{n}/32": [
                {
                    "protocol": "isis",
                    "selected": True,
                    "nexthops": [{"fib": True, "ip": f"198.19.9.{n}", "labels": [3]}],
                }
            ]
            for n in NUMBERS.values()
        }
        self.kernel = None
        """In place of what follows from the routes."""
        self.rejects = lambda line: False
        self.after_edit = lambda: None
        self.tamper = lambda output: output
        self.commands = []

    @property
    def edits(self):
        return [words[6::2] for words in self.commands if "configure terminal" in words]

    def answer(self, command):
        words = shlex.split(command)
        self.commands.append(words)
        match words:
            case ["flock", ".", "true"]:
                return ""
            case ["flock", ".", "vtysh", "-c", "configure terminal", *rest]:
                said = "".join(map(self._configure, rest[1::2]))
                self.after_edit()
                return said
            case ["vtysh", *rest]:
                return "".join(map(self._show, rest[1::2]))
            case ["sh", "-c", _, "sh", *addresses]:
                return self.kernel or "".join(map(self._look_up, addresses)) + "ip utility, iproute2-6.1.0\n"
            case ["ip", "-json", "-statistics", "address", "show"]:
                addresses = [
                    {"family": "inet", "local": "198.19.0.1"},
                    {"family": "inet6", "local": "fe80::1"},
                ]
                port = {
                    "ifindex": 2,
                    "ifname": "core0",
                    "addr_info": addresses,
                    "stats64": {"tx": {"bytes": 654}},
                }
                return json.dumps([port, {"ifindex": 3, "ifname": "spare", "addr_info": []}])
        raise AssertionError(command)

    def _configure(self, line):
        if self.rejects(line):
            return REJECTION
        key = line.removeprefix("no ").split()[:4]
        others = [route for route in self.routes if route.split()[:4] != key]
        if line.startswith("no ") and others == self.routes:
            return "% Refusing to remove a non-existent route\n"
        self.routes = others if line.startswith("no ") else sorted([*others, line])
        return ""

    def _show(self, command):
        match command.split()[1:]:
            case ["daemons"]:
                return f"{self.daemons}\n"
            case ["running-config"]:
                routes = "".join(f"{route}\n" for route in self.routes)
                start = "Building configuration...\n\nCurrent configuration:\n!\nfrr version 8.4.4\n!\n"
                return f"{start}{routes}!\n{self.rest}!\nend\n"
            case ["ip", "route", prefix, "json"]:
                return json.dumps({prefix: self.rib[prefix]} if prefix in self.rib else {}, indent=2) + "\n"
            case ["isis", "mpls-te", "database", "json"]:
                return json.dumps(self.ted, indent=2) + "\n"
            case ["isis", "database", "detail"]:
                return self.lsdb
        raise AssertionError(command)

    def _look_up(self, address):
        words = next(
            route.split() for route in self.routes if f" {address}/32 " in route and "label" in route
        )
        via = words[3].replace("192.0.2", "198.19.9")
        return f"{address}  encap mpls  {words[-1]} via {via} dev core0 proto static metric 20 \n"


@contextmanager
def serving(frr, directory):
    """Gives the router's settings, and those of the login."""
    host_key, client_key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))

    async def run(process):
        output = frr.tamper(frr.answer(process.command))
        if output is None:
            await process.wait_closed()
        elif isinstance(output, int):
            process.stderr.write("sh: 1: vtysh: not found\n")
            process.exit(output)
        else:
            process.stdout.write(output)
            process.exit(0)

    async def listen():
        allowed = asyncssh.import_authorized_keys(client_key.export_public_key().decode())
        return await asyncssh.listen(
            "127.0.0.1", 0, server_host_keys=[host_key], authorized_client_keys=allowed, process_factory=run
        )

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(listen())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    port = server.get_port()
    client_key.write_private_key(directory / "key")
    (directory / "known_hosts").write_text(f"[127.0.0.1]:{port} {host_key.export_public_key().decode()}")
    try:
        yield (
            RouterSettings(name="a", host="127.0.0.1", port=port, vendor="frr"),
            AccessSettings(
                username="fewpath", key_file=directory / "key", known_hosts=directory / "known_hosts"
            ),
        )
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.run_until_complete(asyncio.sleep(0))
        loop.close()
