"""What each observation domain has announced: templates, sampling rates and its exporter's address.

Template ids collide between routers and between line cards, so nothing here is shared among domains.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from fewpath_adapters.flows.decoding.layout import Field, Layout, layout_of
from fewpath_adapters.flows.decoding.numbering import Numbering, V9Numbering
from fewpath_adapters.flows.decoding.rates import Rates, Scope, find_rate
from fewpath_adapters.flows.decoding.sequence import NO_FLOWS

# One exporter that runs wild must leave room for the others.
_MAX_ENTRIES_PER_SESSION = 8192
# Each exporting process numbers its own datagrams, and has a source port of its own.
_MAX_PORTS = 4
# A copy, from a second export target or a replicator, follows its original closely.
_REMEMBERED_DATAGRAMS = 16


class SessionKey(NamedTuple):
    source: int
    port: int
    """Tells apart the routers behind a relay. 0 for others, whose port may change at any time."""
    protocol: str


class SavedDomain(NamedTuple):
    session: SessionKey
    id: int
    last_seen: float
    claimed: int
    boot: float | None
    active_timeout_s: float | None
    templates: tuple[tuple[int, bool, tuple[Field, ...]], ...]
    """Id, whether it is for options, and fields."""
    rates: tuple[tuple[Scope, float], ...]


class _Session:
    def __init__(self, key: SessionKey) -> None:
        self.key = key
        self.domains: dict[int, Domain] = {}
        self.entries = 0


class Domain:
    def __init__(self, session: _Session, domain_id: int, now: float) -> None:
        self.session = session
        self.id = domain_id
        self.last_seen = now
        self.claimed = 0
        self.boot: float | None = None
        self.active_timeout_s: float | None = None
        self.templates: dict[int, Layout] = {}
        self.padded: set[int] = set()
        """The templates whose sets are known to end in spare bytes of any value."""
        self.rates: Rates = {}
        self.has_interface_rates = False
        self._sequences: dict[int, Numbering] = {}
        self._recent: deque[int] = deque(maxlen=_REMEMBERED_DATAGRAMS)

    def repeats(self, payload: bytes) -> bool:
        digest = hash(payload)
        if digest in self._recent:
            return True
        self._recent.append(digest)
        return False

    def sequence(self, port: int) -> Numbering:
        sequence = self._sequences.get(port)
        if sequence is None:
            # A process that restarts may come back on another port.
            kind = V9Numbering if self.session.key.protocol == "netflow_v9" else Numbering
            sequence = kind(self.last_flows() or NO_FLOWS)
            if len(self._sequences) >= _MAX_PORTS:
                del self._sequences[next(iter(self._sequences))]
            self._sequences[port] = sequence
        return sequence

    def last_flows(self) -> tuple[float, int] | None:
        """The arrival and number of the latest datagram with flows, from any port."""
        return max({sequence.last_flows for sequence in self._sequences.values()} - {NO_FLOWS}, default=None)

    def rate(self, rates: Rates, template_id: int, sampler: int, interface: int) -> float:
        """The most specific rate for a record that arrived while `rates` held; 0 if there is none."""
        scopes: tuple[Scope, ...] = (
            ("sampler", sampler),
            ("template", template_id),
            ("interface", interface),
            ("domain", self.id),
            ("system", 0),
        )
        return find_rate(scopes, rates, self._sibling_rates)

    def _sibling_rates(self) -> Iterator[Rates]:
        # Behind a relay, the domains of one session may belong to different routers.
        return (
            other.rates
            for other in self.session.domains.values()
            if other is not self and (other.claimed == self.claimed or not self.session.key.port)
        )


class Domains:
    """All domains, within one bound on the sum of domains, templates and rates."""

    def __init__(self, max_entries: int) -> None:
        self._room = max_entries
        self._sessions: dict[tuple[int, int, str], _Session] = {}
        self.changed = False
        """Set when there is something new to save."""

    def __iter__(self) -> Iterator[Domain]:
        return (domain for session in self._sessions.values() for domain in session.domains.values())

    def get(self, key: tuple[int, int, str], domain_id: int, now: float) -> Domain | None:
        """The domain, new if need be; None when there is no room."""
        session = self._sessions.get(key) or _Session(SessionKey(*key))
        domain = session.domains.get(domain_id)
        if domain is None:
            if not self._take_room(session):
                return None
            self._sessions[key] = session
            domain = session.domains[domain_id] = Domain(session, domain_id, now)
        domain.last_seen = now
        return domain

    def set_template(self, domain: Domain, template_id: int, layout: Layout) -> bool:
        known = domain.templates.get(template_id)
        if known is None and not self._take_room(domain.session):
            return False
        self.changed |= known is not layout
        if known is None or known.fields != layout.fields:
            domain.padded.discard(template_id)
        domain.templates[template_id] = layout
        return True

    def set_rate(self, domain: Domain, scope: Scope, rate: float) -> bool:
        known = domain.rates.get(scope)
        if known is None and not self._take_room(domain.session):
            return False
        if known != rate:
            self.changed = True
            if known is not None:
                # Records that wait for their batch keep the table under which they arrived.
                domain.rates = dict(domain.rates)
            domain.rates[scope] = rate
            domain.has_interface_rates |= scope[0] == "interface"
        return True

    def forget(self, unwanted: Callable[[Domain], bool]) -> None:
        for domain in [domain for domain in self if unwanted(domain)]:
            session, entries = domain.session, 1 + len(domain.templates) + len(domain.rates)
            del session.domains[domain.id]
            session.entries -= entries
            self._room += entries
            self.changed = True
            if not session.domains:
                del self._sessions[session.key]

    def save(self) -> tuple[SavedDomain, ...]:
        self.changed = False
        return tuple(
            SavedDomain(
                domain.session.key,
                domain.id,
                domain.last_seen,
                domain.claimed,
                domain.boot,
                domain.active_timeout_s,
                tuple((number, layout.options, layout.fields) for number, layout in domain.templates.items()),
                tuple(domain.rates.items()),
            )
            for domain in self
            if domain.templates
        )

    def restore(self, saved: Iterable[SavedDomain]) -> None:
        for entry in saved:
            domain = self.get(entry.session, entry.id, entry.last_seen)
            if domain is not None:
                domain.claimed, domain.boot = entry.claimed, entry.boot
                domain.active_timeout_s = entry.active_timeout_s
                for template_id, options, fields in entry.templates:
                    self.set_template(domain, template_id, layout_of(fields, options=options))
                for scope, rate in entry.rates:
                    self.set_rate(domain, scope, rate)
        self.changed = False

    def _take_room(self, session: _Session) -> bool:
        if self._room <= 0 or session.entries >= _MAX_ENTRIES_PER_SESSION:
            return False
        self._room -= 1
        session.entries += 1
        return True
