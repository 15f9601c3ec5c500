"""Jump hosts, limits on logins and old algorithms, against OpenSSH; and a reply that Junos leaves open."""

import logging
import os
import socket
import threading
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import paramiko
import pytest

from fewpath_adapters.markup import parse
from fewpath_adapters.routers import fleet, ssh
from fewpath_adapters.routers.device import RouterError, Tunnel
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.netconf import Refusal, _mended, raise_errors
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import AccessSettings, JumpHost, TeSettings, check_inventory
from fewpath_adapters.routers.writer import RouterWriter
from fewpath_adapters.sections import Secret
from tests.adapters.routers.netconfd import background, make_key
from tests.adapters.routers.plans import STEERING
from tests.support import eventually, program

without_sha1 = pytest.mark.skipif(
    "ssh-rsa" in paramiko.Transport._preferred_keys, reason="this paramiko has SHA-1, and logs in"
)


@contextmanager
def openssh(home, options="", kind="ed25519"):
    """An sshd on loopback, as the settings that log in to it."""
    home.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    host_key, key, log = make_key(home / "host", kind), make_key(home / "key"), home / "log"
    (home / "known_hosts").write_text(f"[127.0.0.1]:{port} {(home / 'host.pub').read_text()}")
    (home / "config").write_text(
        f"{options}\nHostKey {host_key}\nListenAddress 127.0.0.1:{port}\nAuthorizedKeysFile {key}.pub\n"
        "PidFile none\nStrictModes no\nUsePAM no\nAuthenticationMethods publickey\n"
    )
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)
    with background([program("sshd"), "-D", "-e", "-f", home / "config"], log) as wait_until:
        wait_until(lambda: "listening" in log.read_text())
        yield JumpHost(
            host="127.0.0.1", port=port, username=None, key_file=key, known_hosts=home / "known_hosts"
        )


@pytest.fixture(scope="module")
def bastion(tmp_path_factory):
    with openssh(tmp_path_factory.mktemp("ssh") / "bastion") as jump:
        yield jump


def through(lab, *jumps, router=None, **access):
    access = lab.access_settings().model_copy(update={"jump_hosts": jumps, **access})
    return RouterReader(router or lab.router_settings()[0], access, STEERING)


def test_a_router_is_read_through_two_jump_hosts_and_nothing_is_left(lab, bastion, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with openssh(tmp_path / "inner", f"PermitOpen 127.0.0.1:{lab.router_settings()[0].port}") as inner:
        assert through(lab, bastion, inner).read(counters=True).counters
        assert "Accepted publickey" in (tmp_path / "inner" / "log").read_text()
        with pytest.raises(RouterError, match=rf"jump host 127.0.0.1 port {inner.port}: it forbids forw"):
            through(lab, bastion, inner, router=lab.router_settings()[1]).read()
    eventually(lambda: not [one for one in threading.enumerate() if isinstance(one, paramiko.Transport)])
    assert lab.access_settings().password.reveal() not in caplog.text


def test_the_host_keys_of_jump_host_and_router_are_both_checked(lab, bastion):
    routers_keys = lab.access_settings().known_hosts
    with pytest.raises(RouterError, match=r"a: jump host 127.0.0.1 port \d+: its host key .* is unknown"):
        through(lab, bastion.model_copy(update={"known_hosts": routers_keys})).read()
    with pytest.raises(RouterError, match=r"a: its host key .* is unknown.*scan from the jump host"):
        through(lab, bastion, known_hosts=bastion.known_hosts).read()
    assert lab.rpc_log() == ()


def test_what_is_set_for_one_router_does_not_apply_to_its_jump_host(lab, bastion, tmp_path):
    """Neither its password nor its leave to skip the host key."""
    jump = JumpHost(host=bastion.host, port=bastion.port)
    own = AccessSettings(
        jump_hosts=(jump,), verify_host_key=False, password=Secret(file=lab.access_settings().password.file)
    )
    router = lab.router_settings()[0].model_copy(update={"access": own})
    common = AccessSettings(key_file=make_key(tmp_path / "key"), known_hosts=bastion.known_hosts)
    with pytest.raises(RouterError, match=r"jump host .* was refused; tried the key file$"):
        RouterReader(router, common, STEERING).read()
    common = common.model_copy(update={"known_hosts": lab.access_settings().known_hosts})
    with pytest.raises(RouterError, match=r"jump host .* is unknown"):
        RouterReader(router, common, STEERING).read()
    check_inventory(
        [router.model_copy(update={"name": "z", "router_id": None}), lab.router_settings()[0]], TeSettings()
    )


def test_a_dead_hop_is_named_and_a_silent_one_times_out(lab, bastion):
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        closed.bind(("127.0.0.1", 0))
        dead, mute = ({"port": one.getsockname()[1]} for one in (closed, silent))
        router = lab.router_settings()[0]
        with pytest.raises(RouterError, match=r"jump host 127.0.0.1 port \d+: Connection refused"):
            through(lab, bastion.model_copy(update=dead)).read()
        with pytest.raises(RouterError, match=rf"it cannot reach 127.0.0.1 port {dead['port']}"):
            through(lab, bastion, router=router.model_copy(update=dead)).read()
        with pytest.raises(RouterError, match=r"timed out after 0.5 s"):
            through(lab, bastion, router=router.model_copy(update=mute), connect_timeout_s=0.5).read()
    lab.inject("a", "get-config", "hang")
    with pytest.raises(RouterError, match=r"get-config timed out after 0.2 s"):
        through(lab, bastion, timeout_s=0.2).read()
    eventually(lambda: lab.open_sessions() == 0)


def test_a_router_that_takes_one_login_a_second_is_read_twice_in_a_row(lab):
    reader = through(lab, router=lab.router_settings()[1])
    lab.limit_logins("b")
    assert fleet.read_topology([reader], TeSettings()).source == "b"
    assert reader.read_state().unmet == ()


def test_a_limit_that_never_lifts_is_named_but_a_wrong_password_is_tried_once(lab, bastion, monkeypatch):
    monkeypatch.setattr(ssh, "_RETRY_PAUSES_S", (0.01, 0.01))
    monkeypatch.setenv("PW", "wrong")
    lab.limit_logins("a", 3600)
    with pytest.raises(RouterError, match="was refused; tried the password"):
        through(lab, password=Secret(env="PW")).read()
    assert lab.logins_refused("a") == 0
    for jumps in (), (bastion,):
        with pytest.raises(RouterError, match=r"a: it hangs up before the login.*ssh server rate-limit"):
            through(lab, *jumps).read()
    assert lab.logins_refused("a") == 6


def test_a_login_that_openssh_turns_away_is_tried_again(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(ssh, "_RETRY_PAUSES_S", (0.1,) * 100)
    with openssh(tmp_path / "busy", "MaxStartups 1") as jump, ExitStack() as stack:
        idler = stack.enter_context(socket.create_connection((jump.host, jump.port)))
        assert idler.recv(4) == b"SSH-"

        def make_room():
            eventually(lambda: "MaxStartups" in (tmp_path / "busy" / "log").read_text())
            idler.close()

        waiter = threading.Thread(target=make_room)
        waiter.start()
        stack.callback(waiter.join)
        assert through(lab, jump).read_state().unmet == ()


@without_sha1
@pytest.mark.parametrize(
    ("options", "kind", "remedy"),
    [
        ("KexAlgorithms diffie-hellman-group14-sha1", "ed25519", "key-exchange ecdh-sha2-nistp256"),
        ("HostKeyAlgorithms ssh-rsa", "rsa", "crypto key generate ecdsa"),
    ],
)
def test_a_router_with_only_sha1_is_told_the_remedy(lab, tmp_path, options, kind, remedy):
    with openssh(tmp_path / "old", options, kind) as old:
        router = lab.router_settings()[0].model_copy(update={"port": old.port})
        with pytest.raises(RouterError, match=rf"a: it offers no .*SHA-1.*{remedy}.*'paramiko<5'"):
            RouterReader(router, old.access_over(AccessSettings()), STEERING).read()


def test_a_commit_is_taken_although_junos_leaves_its_reply_unclosed(lab):
    for operation in ("commit-confirmed", "commit"):
        lab.inject("a", operation, "unclosed-reply", after=True)
    tunnel = Tunnel("fewpath-b", "192.0.2.2", ("198.51.100.1",), 1)
    with closing(RouterWriter(lab.router_settings()[0], lab.access_settings(), STEERING).begin()) as session:
        session.lock()
        session.load(dialect("junos").render((), (tunnel,), STEERING))
        session.commit_confirmed(60)
        session.confirm()
        assert session.read().tunnels == (tunnel,)
    assert not lab.pending_commits()


def test_an_unclosed_reply_still_fails_by_its_error_or_if_it_is_cut_short():
    first = '<rpc-reply><routing-engine junos:style="normal"><name>re0</name><commit-success/>'
    second = "<routing-engine><name>re1</name><rpc-error><error-message>no space</error-message></rpc-error>"
    with pytest.raises(Refusal, match="no space"):
        raise_errors(parse(_mended(f"{first}{second}</routing-engine><ok/></rpc-reply>")), "commit")
    with pytest.raises(RouterError, match="not XML"):
        parse(_mended(first))
    sound = "<data><routing-engine/><routing-engine><on-disk-failure/></routing-engine></data>"
    assert _mended(sound) == sound
