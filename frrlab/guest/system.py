"""The guest's own housekeeping: its file systems, its users, and the ways into a router's namespaces."""

from __future__ import annotations

import ctypes
import os
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path

ROUTERS = Path("/run/routers")

_LIBC = ctypes.CDLL(None, use_errno=True)
_NEW_NETWORK = 0x40000000
_MODULES = ("ipv6", "veth", "mpls_router", "mpls_iptunnel", "mpls_gso")
_ACCOUNTS = {
    "passwd": (
        "root:*:0:0::/run:/bin/sh",
        "sshd:*:101:65534::/run/sshd:/bin/false",
        "frr:*:102:102::/run:/bin/false",
        "fewpath:*:1000:1000::/run/frr:/bin/sh",
    ),
    "group": ("root:x:0:", "frr:x:102:", "frrvty:x:103:frr,fewpath", "fewpath:x:1000:", "nogroup:x:65534:"),
}


def run(*command: str, lines: Sequence[str] = ()) -> str:
    done = subprocess.run(
        command, input="".join(f"{line}\n" for line in lines), capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed: {done.stdout}{done.stderr}")
    return done.stdout


def prepare() -> None:
    """The root is the host's and read-only, so whatever must differ is mounted over it."""
    for kind, place in (("proc", "/proc"), ("sysfs", "/sys"), ("tmpfs", "/run"), ("tmpfs", "/var/tmp")):
        run("mount", "-n", "-t", kind, kind, place)
    for name, entries in _ACCOUNTS.items():
        Path("/run", name).write_text("".join(f"{entry}\n" for entry in entries))
        run("mount", "-n", "--bind", f"/run/{name}", f"/etc/{name}")
    for folder in ("/run/sshd", "/run/frr", "/run/kernel/lib"):
        Path(folder).mkdir(parents=True)
    Path("/run/kernel/lib/modules").symlink_to("/usr/lib/uml/modules")
    run("modprobe", "--dirname", "/run/kernel", "--all", *_MODULES)
    # New namespaces inherit it.
    Path("/proc/sys/net/ipv4/ip_forward").write_text("1")


def socket_in(router: int, kind: socket.SocketKind) -> socket.socket:
    """A socket stays in the namespace where it was made, and only the calling thread moves."""
    with (
        Path("/proc/thread-self/ns/net").open("rb") as home,
        Path(f"/run/netns/r{router}").open("rb") as there,
    ):
        _enter(there.fileno())
        try:
            return socket.socket(socket.AF_INET, kind)
        finally:
            _enter(home.fileno())


def _enter(namespace: int) -> None:
    if _LIBC.setns(namespace, _NEW_NETWORK):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def pid_of(router: int) -> str:
    return (ROUTERS / str(router) / "run/zebra.pid").read_text().strip()
