"""Editing and filtering configuration trees by the rules of RFC 6241.

The lab carries no YANG. All it needs of a schema is which elements are list entries, and by which key.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass

from lxml import etree

from fewpath_adapters.lab.netconf.messages import (
    BASE_NAMESPACE,
    Element,
    RpcError,
    find,
    find_all,
    local_name,
    namespace,
    text,
)

OPERATION = f"{{{BASE_NAMESPACE}}}operation"
_OPERATIONS = ("merge", "replace", "create", "delete", "remove", "none")


@dataclass(frozen=True)
class Schema:
    list_keys: Mapping[str, str]
    """The key leaf of each list. The entry `*` covers every other element that has such a leaf.

    Where lists of one name differ in their key, the keys are given with spaces between them.
    """
    leaf_lists: frozenset[str] = frozenset()
    presence: frozenset[str] = frozenset()
    """Containers that mean something even when empty. The others vanish with their last child."""
    absent_is_warning: bool = False
    """Whether deleting what is not there is only a warning."""

    def key_leaf(self, element: Element) -> str | None:
        keys = self.list_keys.get(local_name(element), self.list_keys.get("*", ""))
        return next((key for key in keys.split() if find(element, key) is not None), None)

    def identity(self, element: Element) -> tuple[str, str]:
        if local_name(element) in self.leaf_lists:
            return element.tag, (element.text or "").strip()
        key = self.key_leaf(element)
        return element.tag, "" if key is None else text(element, key)


def apply_edit(store: Element, edit: Element, schema: Schema, inherited: str = "merge") -> list[RpcError]:
    """Apply the children of `edit` to those of `store`, and return the warnings.

    New list entries go last. An error leaves `store` half edited.
    """
    warnings: list[RpcError] = []
    held = {schema.identity(child): child for child in store}
    key_leaf = schema.key_leaf(edit)
    for change in edit:
        operation = "merge" if local_name(change) == key_leaf else change.get(OPERATION, inherited)
        identity = schema.identity(change)
        current = held.pop(identity, None)
        if warning := _check(operation, identity, current is not None, schema):
            warnings.append(warning)
        if operation in ("delete", "remove"):
            if current is not None:
                store.remove(current)
            continue
        if operation == "none" and not len(change):
            if current is not None:
                held[identity] = current
            continue
        target = _add(store, change) if current is None else current
        warnings += _change(target, change, schema, operation)
        if len(change) and _is_husk(target, schema, made_in_passing=current is None and operation == "none"):
            store.remove(target)
        else:
            held[identity] = target
    return warnings


def _check(operation: str, identity: tuple[str, str], exists: bool, schema: Schema) -> RpcError | None:
    statement = f"{identity[0].rpartition('}')[2]} {identity[1]}".strip()
    if operation not in _OPERATIONS:
        raise RpcError("bad-attribute", f"unknown operation {operation!r} on {statement}")
    if operation == "create" and exists:
        raise RpcError("data-exists", f"statement already exists: {statement}")
    if operation != "delete" or exists:
        return None
    if not schema.absent_is_warning:
        raise RpcError("data-missing", f"statement not found: {statement}")
    return RpcError("data-missing", f"statement not found: {statement}", "warning")


def _add(store: Element, change: Element) -> Element:
    space = namespace(change)
    declared = {None: space} if space and space != namespace(store) else None
    return etree.SubElement(store, change.tag, nsmap=declared)  # type: ignore[arg-type]


def _change(target: Element, change: Element, schema: Schema, operation: str) -> list[RpcError]:
    if operation == "replace":
        target.clear()
    if change.get("inactive"):
        target.set("inactive", "inactive")
    elif change.get("active") and target.get("inactive"):
        del target.attrib["inactive"]
    if not len(change) and not len(target):
        target.text = (change.text or "").strip() or None
    return apply_edit(target, change, schema, "none" if operation == "none" else "merge")


def _is_husk(element: Element, schema: Schema, *, made_in_passing: bool) -> bool:
    """Whether an edit has left nothing here that a router would keep."""
    if made_in_passing:
        return len(element) <= (schema.key_leaf(element) is not None)
    return not len(element) and local_name(element) not in schema.presence


def select(elements: list[Element], wanted: list[Element], schema: Schema) -> list[Element]:
    """Copies of those parts of the elements that a subtree filter picks (RFC 6241, section 6)."""
    return [copy for element in elements if (copy := _pick(element, wanted, schema)) is not None]


def _pick(element: Element, siblings: list[Element], schema: Schema) -> Element | None:
    rules = [rule for rule in siblings if _names(rule, element) and _content_matches(rule, element)]
    if not rules:
        return None
    if any(all(_value(child) for child in rule) for rule in rules):
        return deepcopy(element)
    children = select(list(element), [child for rule in rules for child in rule], schema)
    if not children:
        return None
    key = schema.key_leaf(element)
    if key is not None and all(local_name(child) != key for child in children):
        children[:0] = map(deepcopy, find_all(element, key))
    copy = etree.Element(element.tag, element.attrib, nsmap=element.nsmap)  # type: ignore[arg-type]
    copy.extend(children)
    return copy


def _names(rule: Element, element: Element) -> bool:
    if namespace(rule) in ("", BASE_NAMESPACE) or not namespace(element):
        return local_name(rule) == local_name(element)
    return rule.tag == element.tag


def _content_matches(rule: Element, element: Element) -> bool:
    if _value(rule):
        return _value(rule) == _value(element)
    return all(
        any(_names(match, child) and _value(match) == _value(child) for child in element)
        for match in rule
        if _value(match)
    )


def _value(element: Element) -> str:
    return "" if len(element) else (element.text or "").strip()


def removed(element: Element, unless: bool = False) -> Element:
    """Mark an element of an edit for removal."""
    if not unless:
        element.set(OPERATION, "remove")
    return element
