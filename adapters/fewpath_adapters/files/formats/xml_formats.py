"""Tells the XML formats apart by their root element."""

from __future__ import annotations

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats import graphml, sndlib, totem
from fewpath_adapters.files.syntax.foreign import EXPORT_INSTEAD
from fewpath_adapters.files.syntax.xml_tree import parse_xml
from fewpath_adapters.files.wording import quoted

_ROOTS = {
    "network": ("SNDlib XML", sndlib.read_xml),
    "domain": ("TOTEM domain", totem.read_domain),
    "TrafficMatrixFile": ("TOTEM matrix", totem.read_matrix),
    "graphml": ("GraphML", graphml.read),
}


def read(draft: Draft) -> None:
    root = parse_xml(draft)
    if root.tag not in _ROOTS:
        inner = root.children[0] if root.tag == "rpc-reply" and root.children else root
        cause = f"XML of the kind {quoted(inner.tag)} is not SNDlib, TOTEM, GraphML or Junos's TE database"
        raise draft.error(f"{cause}; {EXPORT_INSTEAD}", inner.line)
    draft.format, reader = _ROOTS[root.tag]
    reader(draft, root)
