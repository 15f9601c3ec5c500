"""A file that no reader takes is called what it is, and the message says what to export."""

import pytest

from fewpath_adapters.errors import InputError

TED = "show ted database extensive"


@pytest.mark.parametrize(
    ("content", "kind", "remedy"),
    [
        ("<Network>\nProperty\tValue\n\n<Nodes>\nName\na\n", "Cisco WAE", "source,target,capacity"),
        ("TED database: 2 ISIS nodes\nID     Type Age(s) LnkIn LnkOut Protocol\n", "short form", TED),
        ("<rpc-reply>\n<ted-link-information/></rpc-reply>", "list of TE links", TED),
        ("    OSPF database, Area 0.0.0.0\n Type  ID\n", "Junos's OSPF database", TED),
        ("IS-IS level 2 link-state database:\n", "Junos's IS-IS database", TED),
        ("   OSPF Router with ID (192.0.2.1) (Process ID 1)\n", "OSPF database", "source,target,capacity"),
        ("set protocols isis interface et-0/0/0.0\n", "configuration", TED),
        ("## Last commit: today\nsystem {\n  host-name a;\n}\n", "configuration", TED),
        ("hostname a\nrouter isis core-1\n", "configuration", "show isis database verbose"),
        ("op@a> show lldp neighbors\nLocal Interface   Chassis Id\n", "output of 'show lldp neighbors'", TED),
        ("<rpc-reply><route-information/></rpc-reply>", "'route-information'", TED),
        ("ts,te,td,sa,da,sp,dp\n", "flow records", "collectors.md"),
        ("PEER_SRC_IP,IN_IFACE,PACKETS,BYTES\n", "flow records", "collectors.md"),
        ('{"type":"IPFIX","sampler_address":"192.0.2.1"}\n{}\n', "flow records", "collectors.md"),
        ("<!DOCTYPE html>\n<html><br></html>", "web page", "download"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Office file", ".xlsx"),
        ("Dear colleague,\nhere it is.\n", "not recognized", TED),
    ],
)
def test_the_message_names_the_kind_and_the_remedy(topology, content, kind, remedy):
    with pytest.raises(InputError) as caught:
        topology(content)
    assert kind in str(caught.value)
    assert remedy in str(caught.value)
