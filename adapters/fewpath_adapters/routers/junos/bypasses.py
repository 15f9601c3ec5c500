"""Whether Junos takes the model's paths: bypasses by the shortest way, and LSPs over links of any color.

An LSP with `link-protection` asks for a bypass to the next hop, so the defaults are right.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from fewpath_adapters.markup import Element, cli_word, has, integer, printable, text, texts
from fewpath_adapters.routers.device import Caveat, LinkFilter, Unmet
from fewpath_adapters.routers.junos.configuration import MPLS
from fewpath_adapters.routers.settings import JunosSettings
from fewpath_adapters.te.junos import bandwidth_bps

_DETOURING = ("node-link-protection", "fast-reroute")
_PINNING = ("path", "hop-limit", "no-cspf")


def caveats(
    data: Element, interfaces: Mapping[str, Element], templates: Mapping[str, Element], options: JunosSettings
) -> Iterator[Caveat]:
    """`templates` are the entries of groups that match our LSPs, by their place."""
    bits = {
        text(group, "name"): bit
        for group in data.iterfind(f"{MPLS}/admin-groups")
        if (bit := integer(group, "group-value")) is not None and bit < 32
    }
    for name, interface in interfaces.items():
        for protection in interface.iterfind("link-protection"):
            place = f"protocols rsvp interface {cli_word(name)} link-protection"
            yield from _constraints(place, protection, bits)
            manual = protection.findall("bypass")
            for bypass in manual:
                yield from _constraints(f"{place} bypass {cli_word(text(bypass, 'name'))}", bypass, bits)
            if text(protection, "max-bypasses") == "0":
                yield _caveat("only bypasses that were configured by hand protect it", place, "max-bypasses")
    # As with weights, there is no line to add: deleting the statement would take it from other LSPs too.
    for place, lsp in templates.items():
        for statement in (one for one in _DETOURING if has(lsp, one)):
            detail = f"our LSPs would not use link bypasses; narrow the pattern of {place} {statement}"
            yield Caveat(Unmet("link_bypass", printable(detail)))
    if options.cspf and not has(data, f"{MPLS}/no-cspf"):
        defaults = [("protocols mpls", mpls) for mpls in data.iterfind(MPLS)]
        inherited = [(place, lsp) for place, lsp in templates.items() if has(lsp, "admin-group/*")]
        for place, node in inherited or defaults:
            if has(node, "admin-group/*") and (links := _by_color(node, bits)):
                detail = f"its LSPs avoid some links by their color, because of {place} admin-group"
                yield Caveat(Unmet("link_colors", printable(detail)), links, of_bypasses=False)


def _constraints(place: str, node: Element, bits: Mapping[str, int]) -> Iterator[Caveat]:
    for statement in (one for one in _PINNING if has(node, one)):
        yield _caveat("a bypass need not take the shortest path", place, statement)
    if has(node, "admin-group/*"):
        yield _caveat("a bypass chooses links by color", place, "admin-group", _by_color(node, bits))
    if has(node, "exclude-srlg"):
        yield _caveat(
            "a bypass avoids shared-risk groups", place, "exclude-srlg", LinkFilter(exclude_srlgs=True)
        )
    if rate_bps := sum(bandwidth_bps(rate) or 0 for rate in texts(node, "bandwidth/*")):
        links = LinkFilter(reservable_bps=rate_bps)
        yield _caveat("a bypass avoids links that cannot reserve its bandwidth", place, "bandwidth", links)


def _by_color(node: Element, bits: Mapping[str, int]) -> LinkFilter | None:
    """None if it names an extended group, whose bit the TE database does not give."""
    rules = [set(texts(node, f"admin-group/{rule}")) for rule in ("exclude", "include-any", "include-all")]
    if not all(names <= bits.keys() for names in rules):
        return None
    exclude, include_any, include_all = (sum({1 << bits[name] for name in names}) for names in rules)
    return LinkFilter(exclude, include_any, include_all)


def _caveat(effect: str, place: str, statement: str, links: LinkFilter | None = None) -> Caveat:
    detail = printable(f"{effect}: {place} {statement}")
    return Caveat(Unmet("link_bypass", detail, (f"delete {place} {statement}",)), links)
