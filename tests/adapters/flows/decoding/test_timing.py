"""Bytes land in the windows in which they were sent."""

import pytest

from fewpath_adapters.flows.addresses import parse_address
from tests.adapters.flows.rig import A, Rig, flow, reasons
from tests.adapters.flows.wire import T0, flows, ipfix, options, v9

AB = "a", "b"
NTP = 2_208_988_800


def two_windows(rig):
    return [rig.read(window).matrix.get(AB, 0) for window in (0, 1)]


def milliseconds(start, end):
    return {"start_ms": (T0 + start) * 1000, "end_ms": (T0 + end) * 1000}


# From 5 s to 9 s, exported at 10 s: three quarters lie in the first window.
@pytest.mark.parametrize(
    "times",
    [
        milliseconds(5, 9),
        {"start_s": T0 + 5, "end_s": T0 + 9},
        {"start_ntp": (T0 + NTP + 5) << 32, "end_ntp": (T0 + NTP + 9) << 32},
        {"start_delta": 5_000_000, "end_delta": 1_000_000},
        {"first": 105_000, "last": 109_000, "boot_ms": (T0 - 100) * 1000},
    ],
)
def test_a_flow_is_spread_over_its_duration_in_every_form_of_time(times):
    assert two_windows(Rig().send(flows(flow(**times)), at=10)) == pytest.approx([75, 25], abs=1e-3)


@pytest.mark.parametrize("uptime_ms", [500_000, 2**32 + 500, 2**32 + 3000])
def test_uptimes_are_subtracted_modulo_32_bits(uptime_ms):
    record = flow(first=(uptime_ms - 5700) % 2**32, last=(uptime_ms - 1700) % 2**32)
    rig = Rig().feed(v9(flows(record, set_id=0), at=T0 + 10.7, uptime_ms=uptime_ms), at=10.7)
    assert two_windows(rig) == pytest.approx([75, 25], abs=1e-3)


def test_ipfix_uptimes_use_the_announced_boot_time_and_without_one_end_at_arrival():
    record = flows(flow(first=105_000, last=109_000))
    boot = options(process=1, boot_ms=(T0 - 100) * 1000)
    assert two_windows(Rig().send(boot, record, at=10)) == pytest.approx([75, 25])
    assert two_windows(Rig().send(record, at=10)) == pytest.approx([50, 50])


@pytest.mark.parametrize("skew_s", [-T0 + 1000, -7200, -20, 20, 86400])
def test_a_routers_wrong_clock_changes_nothing(skew_s):
    rig = Rig().feed(ipfix(flows(flow(**milliseconds(5 + skew_s, 9 + skew_s))), at=T0 + 10 + skew_s), at=10.5)
    assert two_windows(rig) == pytest.approx([75, 25])


@pytest.mark.parametrize(
    "times", [{"start_ms": 0, "end_ms": 0}, {"start_ms": 0, "end_ms": 2**64 - 1}, milliseconds(50, 9)]
)
def test_senseless_times_fall_back_to_arrival(times):
    assert two_windows(Rig().send(flows(flow(**times)), at=10)) == pytest.approx([0, 100])


def test_an_active_timeout_out_of_step_with_the_window_makes_no_spikes():
    rig, seen = Rig(), {}
    for number, end in enumerate(range(3, 60, 3)):
        rig.send(flows(flow(octets=30, **milliseconds(end - 3, end))), at=end, sequence=number)
        if rig.window:
            seen[rig.window.start] = rig.window.cells.sums[0].sum()
    assert list(seen.values()) == pytest.approx([80] * 6)


def test_bytes_for_a_closed_window_are_counted_late_and_hold_even_the_first_window():
    rig = Rig().send(flows(flow(**milliseconds(-10, 6))), at=6)
    reading = rig.read()
    assert (reasons(reading), rig.drops) == (["flow_loss"], {"late": 1})
    assert "lateness_s" in reading.doubts[0].detail


@pytest.mark.parametrize("announced", [False, True])
def test_a_start_time_that_is_never_reset_is_capped_by_the_active_timeout(announced):
    rig = Rig(a={"core_interfaces": []} | ({} if announced else {"active_timeout_s": 4}))
    rig.decoder.admit(rig.directory.addresses)
    timeout = options(process=1, active_timeout=4 if announced else 0)
    assert two_windows(rig.send(timeout, flows(flow(**milliseconds(-900, 9))), at=10)) == pytest.approx(
        [75, 25]
    )


def test_a_window_stays_open_while_its_datagrams_are_still_queued():
    rig = Rig().send(flows(flow()))
    assert rig.windows.advance(T0 + 13, read_until=T0 + 5) is None
    rig.decoder.feed(ipfix(flows(flow()), sequence=1), parse_address(A), 40000, T0 + 6)
    assert rig.windows.advance(T0 + 13).cells.sums[0].sum() == 200


def test_when_the_clock_is_set_back_the_windows_start_afresh():
    rig = Rig().send(flows(flow()), at=100)
    rig.advance(-1000)
    rig.send(flows(flow(octets=7)), at=-999, sequence=1).keep_alive(-990, A).advance(-988)
    assert (rig.window.start, rig.window.cells.sums[0].sum()) == (T0 - 1000, 7)


def test_after_a_leap_forward_the_next_window_is_recent_and_not_trusted():
    rig = Rig().send(flows(flow()))
    reading = rig.read(window=10**6)
    assert (reading.window_start, reasons(reading)) == (T0 + 8 * 10**6, ["exporter_silent"])
