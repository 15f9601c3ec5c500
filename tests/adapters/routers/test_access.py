"""Logging in and host keys, against OpenSSH; passwords against the lab, since sshd would need an account."""

import logging
import os
import subprocess

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.routers.device import HeadEndState, RouterError
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import AccessSettings
from fewpath_adapters.sections import Secret
from tests.adapters.routers.netconfd import background, make_key
from tests.adapters.routers.plans import STEERING
from tests.support import program

NO_LSPS = HeadEndState()


@pytest.fixture
def netconfd(bare_netconfd):
    return bare_netconfd


def read(netconfd, **access):
    router = netconfd.router.model_copy(update={"access": AccessSettings(**access)})
    return RouterReader(router, netconfd.access, netconfd.steering).read_state()


def host_key(netconfd, kind="ed25519"):
    return (netconfd.directory / f"host_{kind}.pub").read_text()


def known_hosts(tmp_path, content, encoding="utf-8"):
    (tmp_path / "known_hosts").write_bytes(content.encode(encoding))
    return tmp_path / "known_hosts"


@pytest.mark.parametrize("kind", ["ecdsa", "rsa"])
def test_each_type_of_key_logs_in(netconfd, tmp_path, kind):
    netconfd.authorize(make_key(tmp_path / "key", kind))
    assert read(netconfd, key_file=tmp_path / "key") == NO_LSPS


def test_a_key_with_a_passphrase_needs_the_right_one(netconfd, tmp_path, monkeypatch):
    key = make_key(tmp_path / "key", passphrase="open sesame")
    netconfd.authorize(key)
    with pytest.raises(InputError, match="needs a passphrase"):
        read(netconfd, key_file=key)
    monkeypatch.setenv("PHRASE", "open barley")
    with pytest.raises(InputError, match="passphrase does not fit") as refusal:
        read(netconfd, key_file=key, passphrase=Secret(env="PHRASE"))
    assert "barley" not in str(refusal.value)
    monkeypatch.setenv("PHRASE", "open sesame")
    assert read(netconfd, key_file=key, passphrase=Secret(env="PHRASE")) == NO_LSPS


def test_a_key_that_the_router_does_not_know_is_refused(netconfd, tmp_path):
    with pytest.raises(RouterError, match=r"yuma: login as .* was refused; tried the key file$"):
        read(netconfd, key_file=make_key(tmp_path / "key"))


def test_the_agent_logs_in_with_its_second_key(netconfd, tmp_path, monkeypatch):
    agent = netconfd.directory / "agent"
    monkeypatch.setenv("SSH_AUTH_SOCK", str(agent))
    with pytest.raises(RouterError, match="agent that is absent or holds no key"):
        read(netconfd, key_file=None, agent=True)
    with background([program("ssh-agent"), "-D", "-a", agent], tmp_path / "log") as wait_until:
        wait_until(lambda: "Agent pid" in (tmp_path / "log").read_text())
        subprocess.run(
            [program("ssh-add"), "-q", make_key(tmp_path / "key"), netconfd.access.key_file], check=True
        )
        assert read(netconfd, key_file=None, agent=True) == NO_LSPS


def test_a_missing_way_to_log_in_or_a_missing_file_is_named(netconfd, tmp_path):
    with pytest.raises(InputError, match="set key_file, agent or password"):
        read(netconfd, key_file=None)
    with pytest.raises(InputError, match="absent: cannot read the private key"):
        read(netconfd, key_file=tmp_path / "absent")
    with pytest.raises(InputError, match="absent: the routers' host keys are not there"):
        read(netconfd, known_hosts=tmp_path / "absent")
    with pytest.raises(InputError, match=r"key: this is not in the format of OpenSSH's known_hosts$"):
        read(netconfd, known_hosts=netconfd.access.key_file)


def test_an_unknown_host_key_is_refused_with_the_fingerprint_that_openssh_shows(netconfd, tmp_path):
    command = [program("ssh-keygen"), "-l", "-f", netconfd.directory / "host_ed25519.pub"]
    fingerprint = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[1]
    others = known_hosts(tmp_path, f"another.example {host_key(netconfd)}")
    with pytest.raises(RouterError, match=r"is unknown.*ssh-keyscan") as refusal:
        read(netconfd, known_hosts=others)
    assert fingerprint in str(refusal.value)
    assert read(netconfd, known_hosts=others, verify_host_key=False) == NO_LSPS


def test_a_changed_or_revoked_host_key_is_refused(netconfd, tmp_path):
    host = f"[127.0.0.1]:{netconfd.router.port}"
    with pytest.raises(RouterError, match="host key has changed"):
        read(
            netconfd,
            known_hosts=known_hosts(tmp_path, f"{host} {(netconfd.directory / 'key.pub').read_text()}"),
        )
    for revoked_for in (host, "*"):
        content = f"{host} {host_key(netconfd)}@revoked {revoked_for} {host_key(netconfd)}"
        with pytest.raises(RouterError, match="revoked"):
            read(netconfd, known_hosts=known_hosts(tmp_path, content))


@pytest.mark.parametrize(("kind", "encoding"), [("ecdsa", "utf-8"), ("rsa", "utf-16-le")])
def test_the_router_is_asked_for_the_type_of_host_key_on_file(netconfd, tmp_path, kind, encoding):
    content = f"\ufeff# saved on Windows\r\n\r\n127.0.0.* {host_key(netconfd, kind).strip()}\r\n"
    assert read(netconfd, known_hosts=known_hosts(tmp_path, content, encoding)) == NO_LSPS


def test_hashed_known_hosts_are_read(netconfd, tmp_path):
    path = known_hosts(tmp_path, netconfd.access.known_hosts.read_text())
    subprocess.run([program("ssh-keygen"), "-H", "-f", path], check=True, capture_output=True)
    assert "127.0.0.1" not in path.read_text()
    assert read(netconfd, known_hosts=path) == NO_LSPS


def test_a_password_is_read_anew_for_each_login_and_never_logged(lab, monkeypatch, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    access = lab.access_settings()
    reader = RouterReader(
        lab.router_settings()[0], access.model_copy(update={"password": Secret(env="PW")}), STEERING
    )
    monkeypatch.setenv("PW", "not the password")
    with pytest.raises(RouterError, match=r"was refused; tried the password$"):
        reader.read_state()
    monkeypatch.setenv("PW", access.password.reveal())
    assert reader.read_state().unmet == ()
    assert not [record for record in caplog.records if record.name.startswith(("paramiko", "ncclient"))]
    assert os.environ["PW"] not in caplog.text + "".join(capfd.readouterr())
