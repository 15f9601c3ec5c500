"""Against a real ClickHouse server on loopback, and against a stand-in for the ways that one can fail."""

import socket
import subprocess
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection

import pytest
from pydantic import ValidationError

from fewpath_adapters.collectors.clickhouse import ClickHouseTraffic
from fewpath_adapters.collectors.settings import AKVORADO_STATEMENT, ClickHouseSettings
from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import unsteerable
from tests.adapters.collectors.samples import CORE, EDGE, END, FLOWS, NETWORK, START, TRUTH, reasons
from tests.support import ROOT, eventually, program

PASSWORD = "s3cret: pä55"
CONFIG = """<yandex>
<logger><level>warning</level><console>1</console></logger>
<listen_host>127.0.0.1</listen_host><http_port>{port}</http_port>
<interserver_http_host>localhost</interserver_http_host>
<path>{directory}/data/</path><tmp_path>{directory}/tmp/</tmp_path><timezone>Asia/Tokyo</timezone>
<mark_cache_size>5368709120</mark_cache_size><users_config>users.xml</users_config>
</yandex>"""
USER = "<password>{}</password><profile>{}</profile><quota>default</quota>"
USER += "<networks><ip>127.0.0.1</ip></networks>"
USERS = f"""<yandex>
<profiles><default/><reader><readonly>1</readonly></reader></profiles><quotas><default/></quotas>
<users><default>{USER.format("", "default")}</default><te>{USER.format(PASSWORD, "reader")}</te></users>
</yandex>"""
# Akvorado's columns. Debian's server predates the IPv6 type, which holds the same 16 bytes.
TABLE = """CREATE TABLE akvorado.flows (
    TimeReceived DateTime, SamplingRate UInt64, ExporterAddress FixedString(16), NextHop FixedString(16),
    InIfBoundary Enum8('undefined' = 0, 'external' = 1, 'internal' = 2),
    OutIfBoundary Enum8('undefined' = 0, 'external' = 1, 'internal' = 2),
    Bytes UInt64, Packets UInt64, ForwardingStatus UInt32
) ENGINE = MergeTree ORDER BY TimeReceived"""


def execute(port, statement):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("POST", "/", statement.encode())
        response = connection.getresponse()
        answer = response.read()
    assert response.status == 200, answer
    return answer


def row(time, exporter, boundary, next_hop, octets, out="internal", status=64):
    exporter, next_hop = (
        f"IPv6StringToNum('::ffff:{ip.removeprefix('::ffff:')}')" for ip in (exporter, next_hop)
    )
    return f"({time}, 100, {exporter}, {next_hop}, '{boundary}', '{out}', {octets}, 1, {status})"


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    """The first window is sound. In the second, one of a's interfaces is not classified."""
    server, directory = program("clickhouse-server"), tmp_path_factory.mktemp("clickhouse")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (directory / "config.xml").write_text(CONFIG.format(port=port, directory=directory))
    (directory / "users.xml").write_text(USERS, encoding="utf-8")
    log = directory / "log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [server, "--config-file=config.xml"], cwd=directory, stdout=output, stderr=output
        )

    def answers():
        assert process.poll() is None, log.read_text()
        with suppress(OSError):
            return execute(port, "SELECT 1")

    try:
        eventually(answers)
        sides = {EDGE: "external", CORE: "internal"}
        rows = [row(t + shift, a, sides[side], b, n) for shift in (0, 300) for t, a, side, b, n in FLOWS]
        rows.append(row(START, "192.0.2.1", "external", "192.0.2.3", 10**6, status=129))
        rows.append(row(START, "192.0.2.1", "external", "203.0.113.9", 10**6, out="external"))
        rows.append(row(END, "192.0.2.1", "undefined", "192.0.2.3", 450_000))
        for statement in (
            "CREATE DATABASE akvorado",
            TABLE,
            f"INSERT INTO akvorado.flows VALUES {','.join(rows)}",
        ):
            execute(port, statement)
        yield port
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def read(monkeypatch):
    def read(port, now=END + 60, password=PASSWORD, **settings):
        monkeypatch.setenv("FLOW_PASSWORD", password)
        settings = {
            "user": "te",
            "database": "akvorado",
            "exporters": {"b": {"edge_interfaces": []}},
            **settings,
        }
        settings = ClickHouseSettings(
            url=f"http://127.0.0.1:{port}", password={"env": "FLOW_PASSWORD"}, **settings
        )
        return ClickHouseTraffic(settings, clock=lambda: now).read(NETWORK)

    return read


def test_akvorados_table_gives_the_matrix_to_a_read_only_user(port, read):
    reading = read(port)
    assert (reading.matrix, reading.doubts, reading.window_start, reading.window_end) == (
        TRUTH,
        (),
        START,
        END,
    )
    assert (reading.drops["local"], reading.exporters[0].sampling_rate) == (1, 100)


def test_egress_records_are_left_out_and_another_next_hop_enters_no_lsp(port, read):
    direction = "FlowDirection Enum8('undefined' = 0, 'ingress' = 1, 'egress' = 2)"
    execute(port, "CREATE DATABASE newer")
    execute(port, TABLE.replace("akvorado", "newer").replace("UInt32\n", f"UInt32, {direction}\n"))
    rows = [
        f"{row(time, exporter, 'external', hop, octets)[:-1]}, '{way}')"
        for time, exporter, side, next_hop, octets in FLOWS
        for hop, way in ((next_hop, "ingress"), (next_hop, "egress"), ("203.0.113.9", "undefined"))
        if side == EDGE
    ]
    execute(port, f"INSERT INTO newer.flows VALUES {','.join(rows)}")
    reading = read(port, database="newer", next_hops={"203.0.113.0/24": "b"})
    assert reading.matrix == TRUTH | {("a", "b"): 1e6, ("c", "b"): 2e5}
    assert unsteerable(reading.matrix) == {("a", "b"): 1e6, ("c", "b"): 2e5}
    assert (reading.doubts, reading.drops["egress"]) == ((), 60)


def test_a_missing_column_other_than_the_direction_is_named(port, read):
    with pytest.raises(RunError, match="Absent"):
        read(port, statement=AKVORADO_STATEMENT.replace("(NextHop)", "(Absent)"))


def test_an_unclassified_interface_and_an_empty_window_hold(port, read):
    unclassified = read(port, now=END + 360)
    assert (reasons(unclassified), unclassified.unmapped_ratio) == (["traffic_unmapped"], 0.5)
    assert reasons(read(port, now=END + 660)) == ["traffic_stale", "exporter_silent"]


def test_a_table_that_lags_by_less_than_a_silence_holds(port, read):
    lagging = AKVORADO_STATEMENT.replace("toDateTime({end:UInt32})", "toDateTime({end:UInt32} - 30)")
    assert reasons(read(port, statement=lagging)) == ["traffic_incomplete"]


def test_a_statement_may_give_router_names_and_ifindexes(port, read):
    statement = """SELECT arrayJoin(['a', 'x']) AS exporter, arrayJoin([10, 20]) AS in_interface,
        '203.0.113.7' AS destination, 1 AS sampling_rate, ({end:UInt32} - {start:UInt32}) * 1000 AS bytes;"""
    exporters = {"a": {"core_interfaces": [CORE]}}
    reading = read(port, statement=statement, exporters=exporters, prefixes={"203.0.113.0/24": "c"})
    assert reading.matrix == {("a", "c"): 8000}
    assert "'x'" in reading.warnings[0]


# Its row is valid, so that being late is its only fault even if the machine pauses until it has come.
SLOW = """SELECT 'a' AS exporter, 10 AS in_interface, '203.0.113.7' AS destination, 1 AS sampling_rate,
    {end} - {start} + sleep(3) AS bytes"""


@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({"password": "not-it"}, RunError, "(?i)password"),
        ({"database": "default"}, RunError, "flows"),
        ({"statement": "SELECT {start} AS a, {end} AS b"}, InputError, "no exporter"),
        ({"statement": "SELECT {start}, {end} FORMAT CSV"}, RunError, "no FORMAT"),
        ({"statement": SLOW, "timeout_s": 0.2}, RunError, "within 0.2 s"),
    ],
)
def test_a_failed_query_gives_its_cause_and_no_secret(port, read, settings, error, cause):
    with pytest.raises(error, match=cause) as caught:
        read(port, **settings)
    assert settings.get("password", PASSWORD) not in str(caught.value).split()


def test_a_statement_cannot_write_even_where_its_user_may(port):
    settings = ClickHouseSettings(url=f"http://127.0.0.1:{port}", statement="CREATE DATABASE d{start}{end}")
    with pytest.raises(RunError, match="readonly"):
        ClickHouseTraffic(settings).read(NETWORK)


@contextmanager
def answering(answer, trickle=False):
    done = threading.Event()

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.recv(2**16)
            connection.sendall(answer)
            while trickle and not done.wait(0.02):
                connection.sendall(b" ")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            done.set()
            thread.join()


ROW = b'{"exporter": "a", "bytes": "1"}\n'


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (
            b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n" % (len(ROW), ROW),
            "IncompleteRead",
        ),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\n" + ROW, "broke off"),
        (b"HTTP/1.1 200 OK\r\n\r\n" + ROW + b"Code: 241. Memory limit\n", "Memory limit"),
        (b"HTTP/1.1 302 Found\r\nLocation: /elsewhere\r\n\r\n", "status 302"),
        (b"HTTP/1.1 403 No\r\n\r\nbad \x1b" + PASSWORD.encode(), r"bad \*\*\*$"),
    ],
    ids=range(5),
)
def test_half_an_answer_is_never_taken_for_a_whole_one(read, answer, cause):
    with answering(answer) as port, pytest.raises(RunError, match=cause):
        read(port)


def test_an_answer_that_trickles_is_cut_at_the_time_limit(read):
    with answering(b"HTTP/1.1 200 OK\r\n\r\n", trickle=True) as port, pytest.raises(RunError, match="within"):
        read(port, timeout_s=0.3)


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "http://te:secret@127.0.0.1"},
        {"url": "http://127.0.0.1/?password=secret"},
        {"url": "127.0.0.1:8123"},
        {"url": "http://127.0.0.1", "statement": "SELECT * FROM flows"},
    ],
)
def test_settings_that_leak_a_secret_or_ignore_the_window_are_refused(settings):
    with pytest.raises(ValidationError):
        ClickHouseSettings(**settings)


def test_the_manual_shows_the_statement_that_is_used():
    assert AKVORADO_STATEMENT in (ROOT / "docs" / "collectors.md").read_text(encoding="utf-8")
