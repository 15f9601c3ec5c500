"""A NETCONF server that we did not write: netconfd with Juniper's YANG, behind OpenSSH on loopback."""

import getpass
import os
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import pytest

from fewpath_adapters.markup import serialize, text
from fewpath_adapters.routers.junos import head_end, policy_state
from fewpath_adapters.routers.junos.configuration import LSP, MPLS, YANG
from fewpath_adapters.routers.junos.operational import SignaledLsp
from fewpath_adapters.routers.junos.policies import POLICY, SPRING
from fewpath_adapters.routers.netconf import Session, get_config
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import AccessSettings, Precondition, RouterSettings, SteeringSettings
from fewpath_adapters.routers.writer import RouterWriter
from tests.support import data, eventually, program

PRECONDITIONS = (
    "<rsvp><load-balance><bandwidth/></load-balance>"
    "<interface><name>all</name><link-protection/></interface></rsvp>"
)


def protocols(xml):
    """Statements under `protocols`, as the content of an edit."""
    inner = f'<protocols xmlns="{YANG}protocols">{xml}</protocols>'
    return f'<configuration xmlns="{YANG}root">{inner}</configuration>'


def make_key(path, kind="ed25519", passphrase=""):
    subprocess.run([program("ssh-keygen"), "-q", "-t", kind, "-N", passphrase, "-f", path], check=True)
    return path


@dataclass(frozen=True)
class Netconfd:
    router: RouterSettings
    access: AccessSettings
    directory: Path
    # Juniper's module for policies is not among the schemas.
    waive: tuple[str, ...] = ("weighted_sharing",)

    @property
    def steering(self):
        return SteeringSettings(waive=self.waive)

    @property
    def reader(self):
        return RouterReader(self.router, self.access, self.steering)

    @property
    def writer(self):
        return RouterWriter(self.router, self.access, self.steering)

    def session(self):
        return closing(Session(self.router, self.access))

    def running(self, source="running"):
        with self.session() as session:
            return serialize(*get_config(session, f'<configuration xmlns="{YANG}root"/>', source))

    def edit_candidate(self, xml):
        with self.session() as session:
            session.call(_edit(xml))

    def edit_running(self, xml):
        with self.session() as session:
            session.call(_edit(xml))
            session.call("<nc:commit/>")

    def authorize(self, key_file):
        with (self.directory / "authorized_keys").open("a") as keys:
            keys.write(Path(f"{key_file}.pub").read_text())

    def ignore_next_commit(self, monkeypatch):
        """netconfd's own bug: after edit and validate, a commit answers ok and applies nothing."""
        call, armed = Session.call, [True]

        def validate_first(session, request, *arguments):
            if request.startswith("<nc:commit>") and armed:
                armed.clear()
                call(session, "<nc:validate><nc:source><nc:candidate/></nc:source></nc:validate>")
            return call(session, request, *arguments)

        monkeypatch.setattr(Session, "call", validate_first)

    def reset(self):
        with self.session() as session:
            session.call("<nc:discard-changes/>")
            if get_config(session).find("configuration") is not None:
                session.call(_edit(f'<configuration xmlns="{YANG}root" nc:operation="delete"/>'))
                session.call("<nc:commit/>")
        self.edit_running(protocols(PRECONDITIONS))


def _edit(xml):
    return (
        f"<nc:edit-config><nc:target><nc:candidate/></nc:target><nc:config>{xml}</nc:config></nc:edit-config>"
    )


@contextmanager
def background(command, log, **options):
    """Run a server in a process group of its own, and end the group afterwards."""
    with log.open("w") as output:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True, **options
        )

    def wait_until(probe):
        eventually(lambda: process.poll() is not None or probe(), timeout_s=180)
        assert process.poll() is None, log.read_text()

    try:
        yield wait_until
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def serve_netconfd(modules=("junos-conf-root", "junos-conf-protocols")):
    yang, server, sshd = data("yang", "junos"), program("netconfd"), program("sshd")
    subsystem = program("netconf-subsystem")
    with ExitStack() as stack:
        # The path of a Unix socket must be short, which pytest's temporary ones are not.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="netconfd")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        host_keys = [make_key(home / f"host_{kind}", kind) for kind in ("ed25519", "ecdsa", "rsa")]
        (home / "known_hosts").write_text(f"[127.0.0.1]:{port} {(home / 'host_ed25519.pub').read_text()}")
        (home / "sshd_config").write_text(
            "".join(f"HostKey {key}\n" for key in host_keys) + f"ListenAddress 127.0.0.1:{port}\n"
            f"AuthorizedKeysFile {home}/authorized_keys\n"
            f"Subsystem netconf {subsystem} --ncxserver-sockname={port}@{home}/socket\n"
            # sshd starts the subsystem through a shell, which is not to run the user's start-up files.
            f"SetEnv HOME={home}\n"
            "PidFile none\nStrictModes no\nUsePAM no\nAuthenticationMethods publickey\n"
        )
        if os.geteuid() == 0:
            # Started by root, sshd wants the directory that its service unit would have made.
            Path("/run/sshd").mkdir(exist_ok=True)
        log = home / "sshd.log"
        wait_until = stack.enter_context(background([sshd, "-D", "-e", "-f", home / "sshd_config"], log))
        wait_until(lambda: "listening" in log.read_text())
        command = [
            server,
            f"--modpath={yang}:/usr/share/yuma/modules",
            *(f"--module={module}" for module in modules),
            "--no-startup",
            "--target=candidate",
            f"--superuser={getpass.getuser()}",
            f"--port={port}",
            f"--ncxserver-sockname={home}/socket",
        ]
        environment = {**os.environ, "HOME": str(home)}
        wait_until = stack.enter_context(
            background(command, home / "netconfd.log", cwd=home, env=environment)
        )
        wait_until((home / "socket").exists)
        found = Netconfd(
            RouterSettings(name="yuma", host="127.0.0.1", port=port, vendor="junos"),
            AccessSettings(
                key_file=make_key(home / "key"), known_hosts=home / "known_hosts", connect_timeout_s=60
            ),
            home,
        )
        found.authorize(home / "key")
        yield found


def _every_configured_lsp_is_up(query):
    lsps = get_config(query, f'<configuration xmlns="{YANG}root"/>').iterfind(f"{MPLS}/{LSP}")
    return {text(lsp, "name"): SignaledLsp(text(lsp, "to"), up=True) for lsp in lsps}


def _every_configured_policy_is_up(query):
    policies = get_config(query, f'<configuration xmlns="{YANG}root"/>').iterfind(f"{SPRING}/{POLICY}")
    return {text(one, "name"): SignaledLsp(text(one, "to"), up=True) for one in policies}


@pytest.fixture(scope="session")
def netconfd_server():
    with serve_netconfd() as server:
        yield server


@pytest.fixture
def netconfd(netconfd_server, monkeypatch):
    """A router with no LSP. It has no RSVP either, so an LSP counts as up once it is committed."""
    monkeypatch.setattr(head_end, "read_ingress_lsps", _every_configured_lsp_is_up)
    monkeypatch.setattr(policy_state, "read_policies", _every_configured_policy_is_up)
    netconfd_server.reset()
    return netconfd_server


@pytest.fixture(scope="session")
def bare_server():
    with serve_netconfd(modules=("junos-conf-root",)) as server:
        yield server


@pytest.fixture
def bare_netconfd(bare_server, monkeypatch):
    """Enough to log in and read an empty configuration. The schema of `protocols` takes seconds to load."""
    monkeypatch.setattr(head_end, "read_ingress_lsps", _every_configured_lsp_is_up)
    return replace(bare_server, waive=get_args(Precondition))
