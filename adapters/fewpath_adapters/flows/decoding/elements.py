"""The IANA information elements that the collector reads. NetFlow v9 uses the same numbers."""

from enum import IntEnum


class Element(IntEnum):
    OCTETS = 1
    PACKETS = 2
    IN_INTERFACE = 10
    DESTINATION_V4 = 12
    OUT_INTERFACE = 14
    BGP_NEXT_HOP_V4 = 18
    END_UPTIME = 21
    START_UPTIME = 22
    DESTINATION_V6 = 28
    SAMPLING_INTERVAL = 34
    ACTIVE_TIMEOUT = 36
    TOP_LABEL_V4 = 47
    SAMPLER_ID = 48
    SAMPLER_INTERVAL = 50
    DIRECTION = 61
    BGP_NEXT_HOP_V6 = 63
    FORWARDING_STATUS = 89
    EXPORTER_V4 = 130
    EXPORTER_V6 = 131
    TOP_LABEL_V6 = 140
    EXPORTING_PROCESS = 144
    TEMPLATE_ID = 145
    DOMAIN_ID = 149
    START_SECONDS = 150
    END_SECONDS = 151
    START_MILLISECONDS = 152
    END_MILLISECONDS = 153
    START_MICROSECONDS = 154
    END_MICROSECONDS = 155
    START_NANOSECONDS = 156
    END_NANOSECONDS = 157
    START_DELTA_MICROSECONDS = 158
    END_DELTA_MICROSECONDS = 159
    BOOT_MILLISECONDS = 160
    DURATION_MILLISECONDS = 161
    SELECTOR_ID = 302
    PACKET_INTERVAL = 305
    PACKET_SPACE = 306
    SAMPLING_SIZE = 309
    SAMPLING_POPULATION = 310
    FRAME_SIZE = 312
    FRAME_SECTION = 315
    LAYER2_OCTETS = 352


IPV4_ELEMENTS = frozenset(element for element in Element if element.name.endswith("_V4"))
IPV6_ELEMENTS = frozenset(element for element in Element if element.name.endswith("_V6"))

# In order of preference: IP bytes where there is a choice.
OCTET_ELEMENTS = (Element.OCTETS, Element.FRAME_SIZE, Element.LAYER2_OCTETS)
