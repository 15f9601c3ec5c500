import random
import re
import tracemalloc

import pytest

from fewpath_adapters.collectors import file_source, log_window
from fewpath_adapters.collectors.file_source import CollectorFiles
from fewpath_adapters.collectors.settings import CollectorFileSettings
from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import check_matrix
from tests.adapters.collectors.samples import (
    CORE,
    EDGE,
    END,
    EXPORTERS,
    FLOWS,
    NETWORK,
    START,
    TRUTH,
    goflow2,
    nfdump_csv,
    nfdump_json,
    pmacct_csv,
    pmacct_json,
    reasons,
    save,
)
from tests.adapters.files.damage import damaged
from tests.support import slow_for

INTERVALS = [nfdump_json, nfdump_csv, pmacct_json, pmacct_csv]


def source(path, now=END + 10, **settings):
    settings = {"window_s": 300, "exporters": EXPORTERS, "timezone": "UTC", "sampling_rate": 1, **settings}
    return CollectorFiles(CollectorFileSettings(path=path, **settings), clock=lambda: now)


@pytest.fixture
def read(tmp_path):
    return lambda content, **settings: source(save(tmp_path / "flows", content), **settings).read(NETWORK)


@pytest.mark.parametrize("form", [*INTERVALS, goflow2])
def test_each_byte_counts_once_at_its_ingress(read, form):
    reading = read(form(FLOWS))
    assert (reading.matrix, reading.doubts, reading.warnings) == (TRUTH, (), ())
    assert (reading.window_start, reading.window_end, reading.drops["core_interface"]) == (START, END, 120)


@pytest.mark.parametrize("form", INTERVALS)
def test_a_file_that_passed_through_windows_reads_the_same(read, form):
    assert read(form(FLOWS).replace("\n", "\r\n").encode("utf-16")).matrix == TRUTH


def test_a_csv_file_that_passed_through_a_spreadsheet_reads_the_same(read):
    text = "Flows;;\n;;\n" + nfdump_csv(FLOWS).replace(",", ";").replace("tr;ra", '"TR";"RA"')
    assert read(text.encode("utf-8-sig")).matrix == TRUTH


@pytest.mark.parametrize("form", slow_for(INTERVALS, nfdump_json, pmacct_json))
def test_a_file_cut_anywhere_gives_way_to_the_one_before(tmp_path, form):
    save(tmp_path / "1", form(FLOWS), END - 1)
    text = form(FLOWS[:2])
    # A cut within the summary's last number loses no record.
    for length in range(len(text) - (8 if form is nfdump_csv else 1)):
        save(tmp_path / "2", text[:length])
        reading = source(tmp_path).read(NETWORK)
        assert (reading.matrix, "earlier file" in reading.warnings[0]) == (TRUTH, True), length


def test_a_directory_gives_its_newest_settled_file(tmp_path):
    save(tmp_path / "old", pmacct_csv(FLOWS[:6]), START)
    save(tmp_path / "new", pmacct_csv(FLOWS))
    save(tmp_path / "in progress", pmacct_csv(FLOWS[:6]), END + 9)
    save(tmp_path / "next.tmp", "anything", END + 1)
    assert source(tmp_path).read(NETWORK).matrix == TRUTH
    with pytest.raises(RunError, match="finished yet"):
        source(tmp_path, pattern="in*").read(NETWORK)
    with pytest.raises(InputError, match="No such file"):
        source(tmp_path / "absent").read(NETWORK)


def test_a_file_that_is_being_rewritten_keeps_its_last_state_and_counts_drops_once(tmp_path):
    files = source(save(tmp_path / "flows", pmacct_csv(FLOWS)))
    first = files.read(NETWORK)
    save(tmp_path / "flows", "", END + 9)
    assert files.read(NETWORK) == first


def test_old_files_and_old_records_are_stale(read):
    assert reasons(read(pmacct_csv(FLOWS), now=END + 901)) == ["traffic_stale"]
    (doubt,) = read(nfdump_json(FLOWS), timezone="Asia/Tokyo").doubts
    assert (doubt.reason, "timezone" in doubt.detail) == ("traffic_stale", True)


@pytest.mark.parametrize("form", [nfdump_json, goflow2])
def test_an_exporter_that_pauses_within_the_window_is_silent(read, form):
    reading = read(form([flow for flow in FLOWS if flow[1] != "192.0.2.3" or not 50 < flow[0] - START < 200]))
    assert reasons(reading) == ["exporter_silent"]
    assert [health.router for health in reading.exporters if health.silent] == ["c"]


def test_a_window_that_does_not_fit_the_file_is_noticed(read, tmp_path):
    assert reasons(read(nfdump_json(FLOWS), window_s=60)) == ["traffic_incomplete"]
    assert reasons(read(nfdump_json(FLOWS), window_s=900)) == ["exporter_silent"]
    for minute in range(3):
        save(tmp_path / f"pmacct{minute}", pmacct_csv(FLOWS), END - 60 * minute)
    assert "every 60 s" in source(tmp_path, pattern="pmacct*").read(NETWORK).warnings[0]


def test_an_unknown_sampling_rate_holds_and_a_scaled_one_is_not_applied_twice(read):
    assert reasons(read(nfdump_csv(FLOWS), sampling_rate=None)) == ["sampling_unknown"]
    assert read(nfdump_json(FLOWS), sampling_rate=100).matrix == TRUTH
    with pytest.raises(InputError, match="already"):
        read(nfdump_json(FLOWS), exporters={"a": {"override_sampling_rate": 100}})


def test_core_interfaces_can_be_learned(tmp_path):
    files = source(save(tmp_path / "flows", pmacct_csv(FLOWS)), exporters={})
    assert reasons(files.read(NETWORK)) == ["traffic_incomplete"]
    files.set_core_interfaces({name: [CORE] for name in "abc"})
    assert (files.read(NETWORK).matrix, files.read(NETWORK).doubts) == (TRUTH, ())


def test_a_neighbors_link_address_is_not_taken_for_the_egress(read):
    reading = read(pmacct_csv([*FLOWS, (START, "192.0.2.1", EDGE, "198.51.100.1", 450_000)]))
    assert (reading.matrix, reading.unmapped_ratio, reasons(reading)) == (TRUTH, 0.5, ["traffic_unmapped"])


def test_bytes_with_a_thousands_point_are_not_taken_for_a_fraction(read):
    assert "thousands separator" in read(pmacct_csv(FLOWS).replace("12500", "12.500")).doubts[0].detail


def test_a_few_damaged_records_are_counted_and_many_hold(read):
    few = read(pmacct_csv([*FLOWS, (START, "192.0.2.1", EDGE, "", -5)]))
    assert (few.matrix, few.doubts, few.drops["malformed"]) == (TRUTH, (), 1)
    (doubt,) = read(pmacct_csv(FLOWS + [(START, "nowhere", EDGE, "", 5)] * 20)).doubts
    assert (doubt.reason, "line 183" in doubt.detail) == ("flow_loss", True)


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("SRC_IP,DST_IP,PACKETS,BYTES\n192.0.2.1,192.0.2.2,1,1\n", "set aggregate to peer_src_ip"),
        ("firstSeen,duration,packets,bytes\n1,1,1,1\n", "-o json"),
        (b"\x0c\xa5\x02\x00", "nfdump -r"),
        ('{"hello": 1}\n', "not records of"),
        (nfdump_csv(FLOWS).replace("180,", "180,9"), "-n 0"),
        ("[" + "{}," * 30000, "one record per line"),
    ],
    ids=range(6),
)
def test_output_that_cannot_give_a_matrix_is_refused_with_the_remedy(read, content, remedy):
    with pytest.raises(InputError, match=remedy):
        read(content)


def test_a_window_spans_a_rotated_log_and_ignores_a_half_written_line(tmp_path):
    save(tmp_path / "log.1", goflow2(FLOWS[:90]), START + 150)
    save(tmp_path / "log", goflow2(FLOWS[90:]) + goflow2(FLOWS[-1:])[:-9], END + 10)
    (tmp_path / "latest").symlink_to("log")
    reading = source(tmp_path).read(NETWORK)
    assert (reading.matrix, reading.doubts, reading.drops["malformed"]) == (TRUTH, (), 0)
    assert reasons(source(tmp_path, now=END + 310).read(NETWORK))[0] == "traffic_stale"


def test_only_the_windows_part_of_a_long_log_is_parsed(read, monkeypatch):
    parsed = []
    parse = log_window.parse_object
    monkeypatch.setattr(log_window, "parse_object", lambda text: parsed.append(1) or parse(text))
    flows = [(time + shift * 300, *rest) for shift in range(-80, 20) for time, *rest in FLOWS]
    assert read(goflow2(flows)).matrix == TRUTH
    assert len(parsed) < len(flows) / 20


def test_memory_follows_the_cells_and_not_the_flows(tmp_path, read):
    peaks = []
    for repeats in (5, 50):
        files = source(save(tmp_path / "many", nfdump_json(FLOWS * repeats)))
        tracemalloc.start()
        matrix = files.read(NETWORK).matrix
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert matrix["a", "c"] == repeats * 1e6
    assert peaks[1] < 1.5 * peaks[0]
    with pytest.raises(InputError, match="max_cells"):
        read(pmacct_csv(FLOWS), max_cells=3)


@pytest.mark.parametrize("form", [*INTERVALS, goflow2])
def test_a_damaged_file_gives_a_sound_reading_or_a_message(read, form):
    chance = random.Random(form.__name__)
    readings = 0
    for _ in range(250):
        try:
            check_matrix(NETWORK, read(damaged(form(FLOWS[:6]).encode(), chance)).matrix)
            readings += 1
        except (InputError, RunError) as error:
            assert str(error).isprintable()
    assert readings


@pytest.mark.parametrize("form", [nfdump_json, goflow2])
@pytest.mark.parametrize("outage", [(0, 60), (100, 160)])
def test_a_collector_that_was_down_for_less_than_a_silence_holds(read, form, outage):
    (doubt,) = read(form([flow for flow in FLOWS if flow[0] - START not in range(*outage)])).doubts
    assert (doubt.reason, "from any router" in doubt.detail) == ("traffic_incomplete", True)


def test_a_log_whose_start_was_rotated_out_of_sight_holds(tmp_path):
    save(tmp_path / "flows.json.1", goflow2(FLOWS[:42]), START + 70)
    save(tmp_path / "flows.json", goflow2(FLOWS[42:]))
    assert reasons(source(tmp_path, pattern="*.json").read(NETWORK)) == ["traffic_incomplete"]
    assert source(tmp_path, pattern="*.json*").read(NETWORK).matrix == TRUTH


def test_exporters_that_send_in_bursts_are_no_outage(read):
    bursts = [(time - (time - START) % 60 + 20 + time % 3, *rest) for time, *rest in FLOWS]
    reading = read(goflow2(sorted(bursts)))
    assert (reading.matrix, reading.doubts) == (TRUTH, ())


def test_a_copy_of_a_log_is_not_added_to_it(tmp_path):
    save(tmp_path / "log.1", goflow2(FLOWS[:90]), START + 150)
    save(tmp_path / "log", goflow2(FLOWS))
    files = source(tmp_path)
    with pytest.raises(RunError, match="same records"):
        files.read(NETWORK)
    (tmp_path / "log.1").unlink()
    assert files.read(NETWORK).matrix == TRUTH


@pytest.mark.parametrize("truncated", [False, True])
def test_a_log_that_is_rotated_while_it_is_read_is_read_again(tmp_path, monkeypatch, truncated):
    log = save(tmp_path / "log", goflow2(FLOWS[:18]))
    save(tmp_path / "other", goflow2(FLOWS[18:]), END + 1)
    rows_between = file_source.rows_between

    def rotate(*arguments):
        monkeypatch.undo()
        if truncated:
            save(tmp_path / "log.1", log.read_bytes())
        else:
            log.rename(tmp_path / "log.1")
        save(log, "")
        return rows_between(*arguments)

    monkeypatch.setattr(file_source, "rows_between", rotate)
    files = source(tmp_path)
    with pytest.raises(RunError, match="rotated"):
        files.read(NETWORK)
    assert files.read(NETWORK).matrix == TRUTH


@pytest.mark.parametrize("form", [pmacct_json, pmacct_csv])
def test_purges_that_pmacct_appended_to_one_file_are_not_taken_for_one_window(read, form):
    with pytest.raises(InputError, match=r"line \d+.*print_output_file_append"):
        read(form(FLOWS) * 2)


def test_an_early_purge_that_is_stamped_within_the_window_is_added(read):
    halves = [(FLOWS[:90], "2027-01-15 08:03:00"), (FLOWS[90:], "2027-01-15 08:05:00")]
    text = "".join(
        pmacct_json(flows).replace('"bytes"', f'"stamp_updated": "{stamp}", "bytes"')
        for flows, stamp in halves
    )
    reading = read(text)
    assert (reading.matrix, reading.doubts) == (TRUTH, ())


def test_a_file_dated_in_the_future_does_not_stand_in_for_newer_ones(tmp_path):
    save(tmp_path / "old", pmacct_csv(FLOWS[:6]), END + 86400)
    save(tmp_path / "new", pmacct_csv(FLOWS))
    (doubt,) = source(tmp_path).read(NETWORK).doubts
    assert (doubt.reason, "future" in doubt.detail) == ("traffic_stale", True)


@pytest.mark.parametrize(("form", "key"), [(goflow2, "forwarding_status"), (nfdump_json, "fwd_status")])
def test_traffic_that_the_router_dropped_is_no_demand(read, form, key):
    text = form([*FLOWS, (END - 10, "192.0.2.1", EDGE, "192.0.2.2", 777)])
    reading = read(re.sub(r'"(in_)?bytes": 777', rf'"{key}": 129, \g<0>', text))
    assert (reading.matrix, reading.doubts, reading.drops["discarded"]) == (TRUTH, (), 1)


def test_a_router_whose_flows_come_from_two_addresses_is_warned_of(read):
    again = [(time, "198.51.100.0", *rest) for time, exporter, *rest in FLOWS if exporter == "192.0.2.1"]
    assert "exported twice" in read(pmacct_csv(FLOWS + again)).warnings[0]
