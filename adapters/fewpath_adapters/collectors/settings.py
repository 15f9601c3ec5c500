"""The configuration of the sources that read another collector's results."""

from __future__ import annotations

import re
from typing import Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from fewpath_adapters.flows.settings import MappingSettings
from fewpath_adapters.sections import ConfigPath, Secret

PARAMETER = re.compile(r"\{(start|end)(?::\s*U?Int(?:32|64))?\}")

# IPv6NumToString takes both the IPv6 type and the FixedString(16) of older servers.
AKVORADO_STATEMENT = """\
SELECT
    IPv6NumToString(ExporterAddress) AS exporter,
    IPv6NumToString(NextHop) AS next_hop,
    toString(InIfBoundary) AS in_boundary,
    toString(OutIfBoundary) AS out_boundary,
    toString(FlowDirection) AS direction,
    SamplingRate AS sampling_rate,
    intDiv(toUInt32(TimeReceived), 30) * 30 AS time,
    sum(Bytes) AS bytes,
    sum(Packets) AS packets,
    count() AS records
FROM flows
WHERE TimeReceived >= toDateTime({start:UInt32}) AND TimeReceived < toDateTime({end:UInt32})
    AND ForwardingStatus < 128
GROUP BY exporter, next_hop, in_boundary, out_boundary, direction, sampling_rate, time
"""


class CollectedSettings(MappingSettings):
    """What all these sources share."""

    silence_s: float = Field(
        90, gt=0, description="A router with no record for this long within a window is silent."
    )
    max_cells: int = Field(
        1_000_000,
        ge=1,
        description="The most combinations of exporter, interfaces and next hop in one window.",
    )


class CollectorFileSettings(CollectedSettings):
    """The output of nfdump, pmacct or goflow2, in a file or a directory."""

    path: ConfigPath = Field(description="The output file, or the directory where output files appear.")
    window_s: float = Field(
        ge=1,
        le=86400,
        description="The time that one file covers, which the files themselves do not state. For a log, "
        "the time that one matrix averages over.",
    )
    pattern: str = Field("*", description="Which names in the directory to read, such as `flows-*.json`.")
    layout: Literal["intervals", "log"] | None = Field(
        None,
        description="`intervals`: each file covers one window. `log`: JSON lines are appended in order of "
        "arrival. By default goflow2's output is a log, and the others are intervals.",
    )
    settle_s: float = Field(
        5,
        ge=0,
        description="How long a file must be unchanged to count as finished. For a log, how long to wait "
        "after a window's end.",
    )
    max_age_s: float | None = Field(
        None, gt=0, description="Hold when the newest finished file is older. By default three windows."
    )
    timezone: str | None = Field(
        None,
        description="The zone of times that name none, such as `UTC` or `Europe/Oslo`. By default this "
        "machine's.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (ZoneInfoNotFoundError, ValueError, OSError):
                raise ValueError("no such time zone; give a name such as UTC or Europe/Oslo") from None
        return name


class ClickHouseSettings(CollectedSettings):
    """A flow table in ClickHouse, queried over HTTP."""

    url: str = Field(
        description="The server's HTTP interface, such as `https://clickhouse.example.net:8443`."
    )
    database: str = Field(
        "default", description="The database of tables that the statement does not qualify."
    )
    user: str = Field("default", pattern=r"^[^:]+$", description="The user, who needs only SELECT.")
    password: Secret | None = Field(None, description="Where the user's password is kept.")
    ca_file: ConfigPath | None = Field(
        None, description="The certificates that vouch for the server. By default the system's."
    )
    statement: str = Field(
        AKVORADO_STATEMENT,
        max_length=4000,
        description="The query. `{start:UInt32}` and `{end:UInt32}` stand for the window, in seconds since "
        "the epoch. By default it reads Akvorado's flow table.",
    )
    window_s: int = Field(300, ge=1, le=86400, description="The time that one matrix averages over.")
    lateness_s: float = Field(
        60, ge=0, description="How long after a window's end all of its rows have reached the table."
    )
    timeout_s: float = Field(30, gt=0, le=3600, description="The time limit of a query, answer included.")

    @field_validator("url")
    @classmethod
    def _plain_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or not re.fullmatch(r"[!-~]+", url):
            raise ValueError("give a URL such as https://clickhouse.example.net:8443")
        if "@" in url or parts.query or parts.fragment:
            raise ValueError("the URL takes no credentials or parameters: use user, password and database")
        return url

    @field_validator("statement")
    @classmethod
    def _bounded_in_time(cls, statement: str) -> str:
        if set(PARAMETER.findall(statement)) != {"start", "end"}:
            raise ValueError("the statement must select its window with {start:UInt32} and {end:UInt32}")
        return statement
