"""Whether an IOS XR router's backups are the model's bypasses: to the next hop, by the shortest path."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from fewpath_adapters.markup import Element, cli_word, has, integer, printable, text, texts
from fewpath_adapters.routers.device import Caveat, LinkFilter, Unmet

_TE = "mpls/traffic-eng"
_BACKUP = "auto-tunnel/backup"
_ANY_COLOR = LinkFilter(exclude=-1)


def caveats(data: Element) -> Iterator[Caveat]:
    interfaces = {
        cli_word(name): node
        for node in data.iterfind(f"{_TE}/interfaces/interface")
        if not (name := text(node, "interface-name")).startswith("Loopback")
    }
    automatic = {name: node for name, node in interfaces.items() if has(node, _BACKUP)}
    if skipping := [name for name, node in automatic.items() if not has(node, f"{_BACKUP}/nhop-only")]:
        detail = f"backups skip the next router, and the model's do not: {', '.join(skipping)}"
        yield _caveat(detail, [_backup(name, "nhop-only") for name in skipping])
    if manual := {name: node for name, node in interfaces.items() if has(node, "backup-path/*")}:
        detail = f"backups that were configured by hand need not be the model's: {', '.join(manual)}"
        yield _caveat(detail, [line for name, node in manual.items() for line in _make_automatic(name, node)])
    if shy := [name for name, node in automatic.items() if has(node, f"{_BACKUP}/exclude/srlg")]:
        detail = f"backups avoid shared-risk groups, and the model's do not: {', '.join(shy)}"
        yield _caveat(
            detail, [f"no {_backup(name, 'exclude srlg')}" for name in shy], LinkFilter(exclude_srlgs=True)
        )
    yield from _attributes(data, automatic)


def _attributes(data: Element, automatic: Mapping[str, Element]) -> Iterator[Caveat]:
    sets = {
        text(node, "attribute-set-name"): node
        for node in data.iterfind(f"{_TE}/attribute-set/auto-backups/auto-backup")
    }
    used = {text(node, f"{_BACKUP}/attribute-set") for node in automatic.values()}
    for name in sorted(used & sets.keys()):
        place = f"mpls traffic-eng attribute-set auto-backup {cli_word(name)}"
        if kbps := integer(sets[name], "signalled-bandwidth/bandwidth"):
            detail = f"the backups of attribute set {name} avoid links that cannot reserve {kbps} kbit/s"
            yield _caveat(detail, [f"no {place} signalled-bandwidth"], LinkFilter(reservable_bps=1000 * kbps))
        if has(sets[name], "affinity/*") and not _takes_any_color(sets[name]):
            detail = f"the backups of attribute set {name} choose links by color, and the model's do not"
            yield _caveat(detail, [f"no {place} affinity", f"{place} affinity ignore"])
    by_default = any(name not in sets or not has(sets[name], "affinity/*") for name in used)
    if by_default and not has(data, f"{_TE}/{_BACKUP}/affinity/ignore"):
        detail = "backups avoid colored links, and the model's do not"
        yield _caveat(detail, ["mpls traffic-eng auto-tunnel backup affinity ignore"], _ANY_COLOR)


def _takes_any_color(attributes: Element) -> bool:
    mask = text(attributes, "affinity/mask").lower().removeprefix("0x")
    return has(attributes, "affinity/ignore") or set(mask) == {"0"}


def _make_automatic(name: str, interface: Element) -> Iterator[str]:
    for number in texts(interface, "backup-path//tunnel-interface-number"):
        yield f"no mpls traffic-eng interface {name} backup-path tunnel-te {cli_word(number)}"
    for tunnel in texts(interface, "backup-path//backup-tunnel-name"):
        yield f"no mpls traffic-eng interface {name} backup-path tunnel-te name {cli_word(tunnel)}"
    yield _backup(name, "nhop-only")


def _backup(interface: str, option: str) -> str:
    return f"mpls traffic-eng interface {interface} auto-tunnel backup {option}"


def _caveat(detail: str, remedy: list[str], links: LinkFilter | None = None) -> Caveat:
    return Caveat(Unmet("link_bypass", printable(detail), tuple(remedy)), links)
