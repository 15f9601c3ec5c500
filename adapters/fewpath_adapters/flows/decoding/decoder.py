"""From datagrams to columns of records, with no socket and no clock of its own.

`feed` does the little that must be done datagram by datagram, and leaves the records packed. `take` then
reads them in bulk. Whatever arrives, neither raises, and all state is bounded.
"""

from __future__ import annotations

import math
import struct
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import count, groupby

from fewpath_adapters.flows.addresses import PrefixTable
from fewpath_adapters.flows.decoding.columns import Columns
from fewpath_adapters.flows.decoding.domains import Domain, Domains
from fewpath_adapters.flows.decoding.early import EarlySet, EarlySets
from fewpath_adapters.flows.decoding.elements import Element
from fewpath_adapters.flows.decoding.exporters import Exporter, Identity
from fewpath_adapters.flows.decoding.layout import Layout, read_templates
from fewpath_adapters.flows.decoding.messages import (
    FIRST_DATA_SET,
    OPTIONS_TEMPLATE_SET,
    TEMPLATE_SET,
    Message,
    reader_for,
)
from fewpath_adapters.flows.decoding.rates import scope_of, stated_rates
from fewpath_adapters.flows.decoding.records import Batch, Records, read_batch
from fewpath_adapters.flows.directory import configured_addresses
from fewpath_adapters.flows.drops import MalformedError
from fewpath_adapters.flows.settings import FlowSettings

# Enough for numpy's fixed costs to vanish, and few enough for the columns to stay in the cache.
BATCH_DATAGRAMS = 1024
# Many times any template refresh interval. What an exporter announced before that may no longer be true.
FORGET_AFTER_S = 6 * 3600.0
_MAX_STRANGERS = 16
# A datagram that comes this long after a later one was not overtaken by it.
_MAX_OVERTAKING_S = 1.0


class Decoder:
    """Until `admit` is called, every source is taken for a router."""

    def __init__(self, settings: FlowSettings, started: float, *, drop_duplicates: bool = True) -> None:
        self.domains = Domains(settings.max_templates)
        self.exporters: dict[tuple[int, int], Exporter] = {}
        self.drops: Counter[str] = Counter()
        self.datagrams = 0
        self.records = 0
        self.strangers: dict[int, float] = {}
        """The latest sources that were refused, and when."""
        self._settings = settings
        self._silent_after_s = settings.silent_after_s
        self._pause_s = max(settings.max_loss_ratio * settings.window_s, _MAX_OVERTAKING_S)
        self._started = started
        self._drop_duplicates = drop_duplicates
        self._is_relay = lru_cache(settings.max_exporters)(
            PrefixTable(dict.fromkeys(settings.relays, True)).get
        )
        self._configured = configured_addresses(settings)
        self._known: Mapping[int, str] | None = None
        self._numbers = count()
        self._first_at: dict[int, Exporter] = {}
        self._early = EarlySets(settings.max_early_bytes)
        self._batches: defaultdict[Layout, Batch] = defaultdict(Batch)

    def admit(self, routers: Mapping[int, str]) -> None:
        """From now on, accept only relays and these addresses."""
        self._known = routers
        self.domains.forget(lambda domain: not self._accepts(domain.session.key.source))
        self._keep_exporters(lambda exporter: self._accepts(exporter.identity.source))
        for exporter in self.exporters.values():
            exporter.longest_flow_s = self._longest_flow_s(exporter.identity)

    def feed(self, payload: bytes, source: int, port: int, arrival: float) -> None:
        self.datagrams += 1
        relayed = source not in self._configured and self._is_relay(source)
        if not (relayed or self._known is None or source in self._known):
            self._refuse(source, arrival)
            return
        reader = reader_for(payload)
        if reader is None:
            self._drop("unknown_version", self._first_at.get(source))
            return
        try:
            message = reader(payload)
        except (MalformedError, struct.error):
            # The next sequence number shows it as lost.
            self._drop("malformed", self._first_at.get(source))
            return
        domain = self.domains.get(
            (source, port if relayed else 0, message.protocol), message.domain_id, arrival
        )
        if domain is None:
            self._turn_away(payload, source)
        else:
            self._read(message, payload, domain, port, arrival)

    def take(self) -> list[Records]:
        """The records fed since the last call."""
        batches, self._batches = self._batches, defaultdict(Batch)
        return [read_batch(layout, batch) for layout, batch in batches.items()]

    def give_up_waiting(self, arrived_before: float) -> None:
        """Drop the data sets that arrived before then and still have no template."""
        for early in self._early.evict(arrived_before):
            self._drop("no_template", early.exporter)

    def forget(self, seen_before: float) -> None:
        self.domains.forget(lambda domain: domain.last_seen < seen_before)
        self._keep_exporters(lambda exporter: exporter.last_seen >= seen_before)
        self.strangers = {source: at for source, at in self.strangers.items() if at >= seen_before}

    def _read(self, message: Message, payload: bytes, domain: Domain, port: int, arrival: float) -> None:
        domain.claimed = message.agent or domain.claimed
        repeated = domain.repeats(payload)
        if repeated and self._drop_duplicates:
            self._drop("duplicate", self._exporter(domain, domain.claimed, arrival))
            return
        # Templates first, then options, then flows: each may be needed by a set that precedes it.
        broken = options = templates = flows = 0
        if not (message.layout or _only_flows(message, domain)):
            broken, options, templates = self._read_announcements(message, domain, arrival)
        unread = []
        for set_id, body in message.sets:
            layout = message.layout or domain.templates.get(set_id)
            if layout is None:
                if set_id >= FIRST_DATA_SET:
                    unread.append((set_id, body))
            elif not layout.options:
                try:
                    flows += self._queue_flows(layout, domain, set_id, body, message, arrival)
                except MalformedError:
                    broken += len(body)
        exporter = self._exporter(domain, domain.claimed, arrival)
        if exporter is None:
            self._drop("state_limit", None)
            return
        counts = exporter.counts
        counts.datagrams += 1
        counts.options_records += options
        counts.received_bytes += len(payload)
        if broken or unread:
            self._set_aside(broken, unread, exporter, domain, message, arrival)
        sequence = domain.sequence(port)
        if flows or unread:
            if arrival - sequence.last_flows[0] > self._pause_s and sequence.starts_anew(message.sequence):
                # No number tells what was lost in a restart, so the pause counts as a silence.
                exporter.steady_since = max(arrival, exporter.steady_since)
            sequence.last_flows = arrival, message.sequence
        if repeated:
            self._drop("duplicate", exporter)
        elif message.layout is None:
            received, lost = sequence.count(
                message.sequence, None if broken or unread else flows, options, templates
            )
            counts.sequence_received += received
            counts.sequence_lost += lost
        else:
            units = flows if message.protocol == "netflow_v5" else 1
            counts.sequence_received += units
            counts.sequence_lost += sequence.advance(message.sequence, units)

    def _set_aside(
        self,
        broken_bytes: int,
        unread: list[tuple[int, bytes]],
        exporter: Exporter,
        domain: Domain,
        message: Message,
        arrival: float,
    ) -> None:
        if broken_bytes:
            self._drop("malformed", exporter)
        exporter.counts.unread_bytes += broken_bytes + sum(len(body) for _, body in unread)
        header = message._replace(sets=[])
        for set_id, body in unread:
            self._early.keep(EarlySet(exporter, domain, set_id, body, header, arrival))
        self.give_up_waiting(-math.inf)

    def _read_announcements(self, message: Message, domain: Domain, arrival: float) -> tuple[int, int, int]:
        """Read templates and options. Returns the malformed bytes, the options records and the templates."""
        broken = options = 0
        announced: set[int] = set()
        awaited: list[EarlySet] = []
        for set_id, body in message.sets:
            if set_id in (TEMPLATE_SET, OPTIONS_TEMPLATE_SET):
                ipfix, for_options = message.protocol == "ipfix", set_id == OPTIONS_TEMPLATE_SET
                try:
                    for template_id, new in read_templates(body, ipfix=ipfix, options=for_options):
                        if self.domains.set_template(domain, template_id, new):
                            announced.add(template_id)
                            awaited += self._early.take(domain, template_id)
                        else:
                            self._drop("state_limit", self._exporter(domain, domain.claimed, arrival))
                except (MalformedError, struct.error):
                    broken += len(body)
            elif set_id in announced and not domain.templates[set_id].fits(body):
                # Its template is right before it, so no change was missed: this exporter leaves spare bytes.
                domain.padded.add(set_id)
        self._replay(awaited, options=True)
        for set_id, body in message.sets:
            layout = domain.templates.get(set_id)
            if layout is not None and layout.options:
                try:
                    options += self._read_options(layout, domain, set_id, body)
                except MalformedError:
                    broken += len(body)
        self._replay(awaited, options=False)
        return broken, options, len(announced)

    def _replay(self, awaited: list[EarlySet], *, options: bool) -> None:
        for exporter, domain, template_id, body, header, arrival in awaited:
            layout = domain.templates[template_id]
            if layout.options == options:
                try:
                    if options:
                        exporter.counts.options_records += self._read_options(
                            layout, domain, template_id, body
                        )
                    else:
                        self._queue_flows(layout, domain, template_id, body, header, arrival)
                    exporter.counts.unread_bytes -= len(body)
                except MalformedError:
                    self._drop("malformed", exporter)

    def _read_options(self, layout: Layout, domain: Domain, template_id: int, body: bytes) -> int:
        packed, records = layout.pack(body, template_id in domain.padded)
        if not packed:
            return records
        before = domain.claimed, domain.boot, domain.active_timeout_s
        rates = stated_rates(Columns(layout, packed)).tolist()
        for record, rate in zip(layout.split(packed), rates, strict=True):
            option = layout.numbers(record)
            if rate and not self.domains.set_rate(domain, scope_of(option, domain.id), rate):
                self._drop("state_limit", None)
            domain.claimed = layout.exporter(record) or domain.claimed
            domain.boot = option.get(Element.BOOT_MILLISECONDS, 0) / 1000 or domain.boot
            domain.active_timeout_s = option.get(Element.ACTIVE_TIMEOUT) or domain.active_timeout_s
        self.domains.changed |= before != (domain.claimed, domain.boot, domain.active_timeout_s)
        return records

    def _queue_flows(
        self, layout: Layout, domain: Domain, template_id: int, body: bytes, message: Message, arrival: float
    ) -> int:
        packed, records = layout.pack(body, template_id in domain.padded)
        if not records:
            return 0
        runs = _runs_by_exporter(layout, packed) if layout.names_exporter else ((0, packed, records),)
        for claimed, run, length in runs:
            domain.claimed = claimed or domain.claimed
            exporter = self._exporter(domain, domain.claimed, arrival)
            if exporter is None:
                self._drop("state_limit", None)
                continue
            self.records += length
            exporter.counts.records += length
            if layout.has_octets:
                batch = self._batches[layout]
                position = batch.position(exporter, domain, template_id, message.rate)
                batch.bodies.append(run)
                batch.sets.append((position, length, arrival, message.exported, message.uptime_ms))
            else:
                exporter.counts.records_without_octets += length
                self._drop("no_octets", exporter, length)
        return records

    def _exporter(self, domain: Domain, claimed: int, arrival: float) -> Exporter | None:
        """The exporter, marked as heard; None when there is no room for another."""
        source, port, protocol = domain.session.key
        exporter = self.exporters.get((source, claimed))
        if exporter is None:
            if len(self.exporters) >= self._settings.max_exporters:
                return None
            identity = Identity(source, claimed, relayed=port != 0)
            exporter = self.exporters[source, claimed] = Exporter(
                next(self._numbers), identity, self._started, self._started, self._longest_flow_s(identity)
            )
            self._first_at.setdefault(source, exporter)
        if arrival > exporter.last_seen:
            if arrival - exporter.last_seen > self._silent_after_s:
                exporter.steady_since = arrival
            exporter.last_seen = arrival
        exporter.protocols.add(protocol)
        return exporter

    def _keep_exporters(self, wanted: Callable[[Exporter], bool]) -> None:
        self.exporters = {key: exporter for key, exporter in self.exporters.items() if wanted(exporter)}
        self._first_at = {e.identity.source: e for e in reversed(self.exporters.values())}

    def _longest_flow_s(self, identity: Identity) -> float | None:
        routers = self._known or self._configured
        own = self._settings.exporters.get(routers.get(identity.claimed) or routers.get(identity.source, ""))
        return own.active_timeout_s if own else None

    def _accepts(self, source: int) -> bool:
        return self._known is None or source in self._known or bool(self._is_relay(source))

    def _refuse(self, source: int, arrival: float) -> None:
        self._drop("unknown_exporter", None)
        self.strangers[source] = arrival
        if len(self.strangers) > _MAX_STRANGERS:
            del self.strangers[next(iter(self.strangers))]

    def _turn_away(self, payload: bytes, source: int) -> None:
        """A domain with no room has no sequence numbers to show its loss, so charge that to its source."""
        exporter = self._first_at.get(source)
        self._drop("state_limit", exporter)
        if exporter is not None:
            exporter.counts.received_bytes += len(payload)
            exporter.counts.unread_bytes += len(payload)

    def _drop(self, reason: str, exporter: Exporter | None, number: int = 1) -> None:
        self.drops[reason] += number
        if exporter is not None:
            exporter.drops[reason] += number


def _only_flows(message: Message, domain: Domain) -> bool:
    """True of nearly every datagram, which then needs only one pass."""
    for set_id, _ in message.sets:
        layout = domain.templates.get(set_id)
        if layout is None or layout.options:
            return False
    return True


def _runs_by_exporter(layout: Layout, packed: bytes) -> tuple[tuple[int, bytes, int], ...]:
    """The address, bytes and number of each run of records that name the same exporter."""
    records = len(packed) // layout.size
    places = [layout.place[e] for e in (Element.EXPORTER_V4, Element.EXPORTER_V6) if e in layout.place]
    if all(
        packed[at :: layout.size].count(packed[at]) == records
        for start, length in places
        for at in range(start, start + length)
    ):
        return ((layout.exporter(packed), packed, records),)
    runs = ((claimed, list(run)) for claimed, run in groupby(layout.split(packed), layout.exporter))
    return tuple((claimed, b"".join(run), len(run)) for claimed, run in runs)
