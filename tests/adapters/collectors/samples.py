"""Three routers in a line, and their flows as each collector writes them."""

import json
import os
from datetime import UTC, datetime

from fewpath_planner.model import Link, Network, Router

NETWORK = Network(
    tuple(Router(name, router_id=f"192.0.2.{number}") for number, name in enumerate("abc", 1)),
    (
        Link("ab", "a", "b", 1, 1e9, "ba", source_address="198.51.100.0", target_address="198.51.100.1"),
        Link("ba", "b", "a", 1, 1e9, "ab"),
        Link("bc", "b", "c", 1, 1e9, "cb"),
        Link("cb", "c", "b", 1, 1e9, "bc"),
    ),
)
START, END = 1_800_000_000, 1_800_000_300
EDGE, CORE = 10, 20
EXPORTERS = {"a": {"core_interfaces": [CORE]}, "b": {"edge_interfaces": []}, "c": {"edge_interfaces": [EDGE]}}

# Time, exporter, input interface, BGP next hop, and bytes sampled 1 in 100. Every hop exports.
FLOWS = [
    (time, exporter, interface, next_hop, octets)
    for time in range(START, END, 10)
    for path, next_hop, octets in (("123", "192.0.2.3", 12500), ("321", "::ffff:192.0.2.1", 2500))
    for exporter, interface in zip((f"192.0.2.{hop}" for hop in path), (EDGE, CORE, CORE), strict=True)
]
TRUTH = {("a", "c"): 1e6, ("c", "a"): 2e5}


def _stamp(time):
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M:%S}"


def goflow2(flows):
    keys = ("time_received_ns", "sampler_address", "in_if", "bgp_next_hop", "bytes")
    rows = [dict(zip(keys, (time * 10**9, *rest), strict=True), sampling_rate=100) for time, *rest in flows]
    return "".join(json.dumps(row) + "\n" for row in rows)


def nfdump_json(flows):
    keys = ("received", "ip4_router", "input_snmp", "bgp4_next_hop", "in_bytes", "sampled")
    rows = [
        dict(zip(keys, (_stamp(time), *rest, octets * 100, 1), strict=True)) for time, *rest, octets in flows
    ]
    return "[\n" + ",\n".join(json.dumps(row, indent="\t") for row in rows) + "]\n"


def nfdump_csv(flows):
    rows = "".join(f"{_stamp(time)},{a},{b},{c},{octets * 100}\n" for time, a, b, c, octets in flows)
    return f"tr,ra,in,nhb,ibyt\n{rows}Summary\nflows,bytes\n{len(flows)},{sum(f[-1] for f in flows) * 100}\n"


def pmacct_json(flows):
    keys = ("peer_ip_src", "iface_in", "peer_ip_dst", "bytes")
    rows = [dict(zip(keys, flow[1:], strict=True), event_type="purge", sampling_rate=100) for flow in flows]
    events = [{"event_type": "purge_init"}, *rows, {"event_type": "purge_close"}]
    return "".join(json.dumps(event) + "\n" for event in events)


def pmacct_csv(flows):
    rows = "".join(",".join(map(str, flow[1:])) + ",100\n" for flow in flows)
    return f"--START (1)--\nPEER_SRC_IP,IN_IFACE,PEER_DST_IP,BYTES,SAMPLING_RATE\n{rows}--END--\n"


def save(path, content, modified=END):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    os.utime(path, (modified, modified))
    return path


def reasons(reading):
    return [doubt.reason for doubt in reading.doubts]
