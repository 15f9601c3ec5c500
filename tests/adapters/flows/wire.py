"""Datagrams and captures, written field by field from the RFCs and apart from the product's code."""

import struct
from ipaddress import ip_address

T0 = 1_800_000_000

# Name: element and length.
FIELDS = {
    "octets": (1, 8),
    "packets": (2, 4),
    "in_if": (10, 4),
    "dst": (12, 4),
    "out_if": (14, 4),
    "hop": (18, 4),
    "last": (21, 4),
    "first": (22, 4),
    "dst6": (28, 16),
    "interval": (34, 4),
    "active_timeout": (36, 2),
    "label_hop": (47, 4),
    "sampler": (48, 2),
    "sampler_interval": (50, 4),
    "direction": (61, 1),
    "hop6": (63, 16),
    "status": (89, 1),
    "exporter": (130, 4),
    "exporter6": (131, 16),
    "process": (144, 4),
    "template": (145, 2),
    "domain": (149, 4),
    "start_s": (150, 4),
    "end_s": (151, 4),
    "start_ms": (152, 8),
    "end_ms": (153, 8),
    "start_ntp": (154, 8),
    "end_ntp": (155, 8),
    "start_delta": (158, 4),
    "end_delta": (159, 4),
    "boot_ms": (160, 8),
    "selector": (302, 8),
    "packet_interval": (305, 4),
    "packet_space": (306, 4),
    "size": (309, 4),
    "population": (310, 4),
}


def packed(value, length):
    return ip_address(value).packed if isinstance(value, str) else int(value).to_bytes(length)


def flow_set(set_id, body):
    return struct.pack("!HH", set_id, len(body) + 4) + body


def specifiers(fields):
    return b"".join(struct.pack("!HH", *FIELDS.get(field, field)) for field in fields)


def template(template_id, fields, set_id=2):
    return flow_set(set_id, struct.pack("!HH", template_id, len(fields)) + specifiers(fields))


def data_set(template_id, *records):
    body = b"".join(packed(value, FIELDS[name][1]) for record in records for name, value in record.items())
    return flow_set(template_id, body)


def flows(*records, template_id=256, set_id=2):
    """Records of one shape, with their template."""
    return template(template_id, list(records[0]), set_id) + data_set(template_id, *records)


def options(template_id=400, **record):
    """An IPFIX options record with its template. The first field is the scope."""
    header = struct.pack("!HHH", template_id, len(record), 1)
    return flow_set(3, header + specifiers(record)) + data_set(template_id, record)


def v9_options(scope_kind, scope, template_id=400, **record):
    header = struct.pack("!HHHHH", template_id, 4, 4 * len(record), scope_kind, 4)
    body = scope.to_bytes(4) + data_set(template_id, record)[4:]
    return flow_set(1, header + specifiers(record) + bytes(2)) + flow_set(template_id, body)


def ipfix(*sets, at=T0, sequence=0, domain=1):
    body = b"".join(sets)
    return struct.pack("!HHIII", 10, len(body) + 16, int(at), sequence % 2**32, domain) + body


def v9(*sets, at=T0, sequence=0, domain=1, uptime_ms=0):
    header = struct.pack("!HHIIII", 9, len(sets), uptime_ms % 2**32, int(at), sequence % 2**32, domain)
    return header + b"".join(sets)


def v5(*records, at=T0, sequence=0, sampling=0, uptime_ms=0):
    """A record is destination, input interface and octets."""
    header = struct.pack("!HHIIIIHH", 5, len(records), uptime_ms, int(at), 0, sequence % 2**32, 0, sampling)
    return header + b"".join(
        struct.pack("!4x4s4xHHIIII16x", packed(dst, 4), in_if, 0, 1, octets, uptime_ms, uptime_ms)
        for dst, in_if, octets in records
    )


def _item(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack("!II", kind, len(body)) + body


def _sflow_address(text):
    return (1 if "." in text else 2).to_bytes(4) + ip_address(text).packed


def sflow_sample(size, *, rate, in_if, out_if, source=None, hop=None, frame=b"", expanded=False):
    records = [_item(1, struct.pack("!IIII", 1, size, 4, len(frame)) + frame)]
    if hop:
        records.append(_item(1003, _sflow_address(hop) + bytes(24)))
    source = in_if if source is None else source
    if expanded:
        header = struct.pack("!11I", 1, 0, source, rate, 0, 0, 0, in_if, out_if >> 30, out_if, len(records))
    else:
        header = struct.pack("!8I", 1, source, rate, 0, 0, in_if, out_if, len(records))
    return _item(3 if expanded else 1, header + b"".join(records))


def sflow(agent, *samples, sequence=0):
    header = (5).to_bytes(4) + _sflow_address(agent) + struct.pack("!IIII", 0, sequence, 0, len(samples))
    return header + b"".join(samples)


def udp(payload, port=2055, source_port=40000):
    return struct.pack("!HHHH", source_port, port, len(payload) + 8, 0) + payload


def ipv4(payload, source="192.0.2.1", destination="192.0.2.200", *, protocol=17, ident=0, fragment=0):
    header = struct.pack("!BBHHHBBH", 0x45, 0, len(payload) + 20, ident, fragment, 64, protocol, 0)
    return header + packed(source, 4) + packed(destination, 4) + payload


def ipv6(payload, source="2001:db8::1", destination="2001:db8::200", *, protocol=17):
    header = struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64)
    return header + packed(source, 16) + packed(destination, 16) + payload


def ethertype(packet):
    return b"\x08\x00" if packet[0] >> 4 == 4 else b"\x86\xdd"


def ethernet(packet, tags=b""):
    return bytes(12) + tags + ethertype(packet) + packet


def pcap(frames, link_type=1, order="<", magic=0xA1B2C3D4, times=None):
    header = struct.pack(order + "IHHIIII", magic, 2, 4, 0, 0, 262144, link_type)
    return header + b"".join(
        struct.pack(order + "IIII", int(at), int(at % 1 * 1e6), len(frame), len(frame)) + frame
        for frame, at in zip(frames, times or [T0] * len(frames), strict=True)
    )


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    length = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + length + body + length


def pcapng(frames, link_type=1, order="<"):
    """Two interfaces, of which the second has the frames and counts nanoseconds, and a block to skip."""
    ticks = T0 * 10**9
    return b"".join(
        [
            block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order),
            block(1, struct.pack(order + "HHI", 147, 0, 0), order),
            block(1, struct.pack(order + "HHIHHB3xI", link_type, 0, 0, 9, 1, 9, 0), order),
            block(4, bytes(4), order),
            *(
                block(6, struct.pack(order + "5I", 1, *divmod(ticks, 2**32), len(f), len(f)) + f, order)
                for f in frames
            ),
        ]
    )
