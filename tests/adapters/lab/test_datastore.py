import pytest
from hypothesis import given
from hypothesis import strategies as st

from fewpath_adapters.lab.netconf.datastore import Schema, apply_edit, select
from fewpath_adapters.lab.netconf.framing import MAX_MESSAGE_BYTES, Framer, FramingError
from fewpath_adapters.lab.netconf.messages import RpcError, parse, serialize
from tests.adapters.lab.bench import NC

SCHEMA = Schema({"*": "name"}, leaf_lists=frozenset({"export"}), presence=frozenset({"on"}))
STORE = "<p><name>x</name><h><name>1</name></h><h><name>2</name></h></p><c><v>1</v></c><on><v>1</v></on>"


def tree(xml):
    return parse(f'<config xmlns:nc="{NC}">{xml}</config>'.replace(" op=", " nc:operation=").encode())


def plain(elements):
    return "".join(serialize(element).decode().replace(f' xmlns:nc="{NC}"', "") for element in elements)


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        ("<p><name>x</name><h><name>0</name></h></p>", "</p>", "<h><name>0</name></h></p>"),
        ('<p op="replace"><name>x</name><h><name>2</name></h></p>', "<h><name>1</name></h>", ""),
        ('<p><name>x</name><h op="delete"><name>1</name></h></p>', "<h><name>1</name></h>", ""),
        ('<p op="remove"><name>y</name></p>', "", ""),
        ("<c><v> 2 </v></c>", "<c><v>1</v>", "<c><v>2</v>"),
        ("<c/>", "", ""),
        ('<c><v op="delete"/></c>', "<c><v>1</v></c>", ""),
        ('<on><v op="delete"/></on>', "<on><v>1</v></on>", "<on/>"),
        ('<d><e><v op="remove"/></e></d>', "", ""),
        ("<c><export>a</export><export>b</export></c>", "</c>", "<export>a</export><export>b</export></c>"),
        ('<p inactive="inactive"><name>x</name></p>', "<p>", '<p inactive="inactive">'),
    ],
)
def test_an_edit_changes_what_it_names_and_nothing_else(edit, old, new):
    store = tree(STORE)
    assert apply_edit(store, tree(edit), SCHEMA) == []
    assert plain(store) == STORE.replace(old, new)


def test_with_default_operation_none_only_marked_elements_change():
    store = tree(STORE)
    apply_edit(store, tree('<p><name>y</name></p><c><v>5</v><w op="merge">6</w></c>'), SCHEMA, "none")
    assert plain(store) == STORE.replace("</c>", "<w>6</w></c>")


@pytest.mark.parametrize(
    ("edit", "tag"),
    [
        ('<p op="create"><name>x</name></p>', "data-exists"),
        ('<p op="delete"><name>y</name></p>', "data-missing"),
        ('<c op="erase"/>', "bad-attribute"),
    ],
)
def test_an_impossible_edit_is_refused(edit, tag):
    with pytest.raises(RpcError) as refusal:
        apply_edit(tree(STORE), tree(edit), SCHEMA)
    assert refusal.value.tag == tag


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("", ""),
        ("<c/><absent/>", "<c><v>1</v></c>"),
        ("<p><name/></p>", "<p><name>x</name></p>"),
        ("<p><h><name>2</name></h></p>", "<p><name>x</name><h><name>2</name></h></p>"),
        ("<p><name>y</name></p>", ""),
        ("<p><name>x</name></p>", STORE[: STORE.index("<c>")]),
    ],
)
def test_a_subtree_filter_selects_as_rfc_6241_says(wanted, found):
    assert plain(select(list(tree(STORE)), list(tree(wanted)), SCHEMA)) == found


def test_a_filter_in_another_namespace_selects_nothing():
    assert select(list(tree('<c xmlns="urn:a"/>')), list(tree('<c xmlns="urn:b"/>')), SCHEMA) == []


def test_a_document_type_is_refused():
    with pytest.raises(RpcError, match="document type"):
        parse(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')


@given(st.lists(st.text("<a>#\n1", min_size=1).map(str.encode), max_size=4), st.integers(1, 9), st.booleans())
def test_messages_survive_however_the_stream_is_cut(messages, step, chunked):
    framer = Framer()
    framer.chunked = chunked
    stream = b"".join(map(framer.frame, messages))
    received = []
    for at in range(0, len(stream), step):
        framer.feed(stream[at : at + step])
        received += iter(framer.next_message, None)
    assert received == messages


def test_chunks_are_joined_and_a_bad_header_ends_the_stream():
    framer = Framer()
    framer.chunked = True
    framer.feed(b"\n#2\n<a\n#2\n/>\n##\n<b/>")
    assert framer.next_message() == b"<a/>"
    with pytest.raises(FramingError):
        framer.next_message()


def test_an_endless_message_is_refused():
    with pytest.raises(FramingError):
        Framer().feed(bytes(MAX_MESSAGE_BYTES + 1))
