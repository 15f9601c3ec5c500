"""What arrives from a router is cut into messages, and never expanded."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fewpath_adapters.markup import parse, serialize
from fewpath_adapters.routers import framing
from fewpath_adapters.routers.device import RouterError
from fewpath_adapters.routers.framing import Deframer, frame

MESSAGES = ["<a>Zürich 東京</a>", "<b>\n##\n ]]&gt;</b>"]


@given(st.booleans(), st.integers(1, 40))
def test_messages_survive_being_split_at_any_byte(chunked, size):
    stream, deframer = b"".join(frame(message, chunked=chunked) for message in MESSAGES), Deframer()
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [message for piece in pieces for message in deframer.feed(piece, chunked=chunked)] == MESSAGES


def test_a_character_may_be_split_between_chunks():
    assert Deframer().feed(b"\n#4\n<a>\xc3\n#5\n\xbc</a>\n##\n", chunked=True) == ["<a>ü</a>"]


def test_a_description_in_a_legacy_encoding_does_not_spoil_the_reply():
    raw = b'<?xml version="1.0" encoding="us-ascii"?>\n<!-- keepalive --><a>Z\xfcrich\x1b</a>]]>]]>'
    assert parse(*Deframer().feed(raw, chunked=False)).text == "Z\ufffdrich"


@pytest.mark.parametrize("raw", [b"<a/>", b"\n#0\n", b"\n#x\n", b"\n#99999999999\n", b"\n#2\nabc\n##\n"])
def test_broken_chunks_are_refused(raw):
    with pytest.raises(RouterError, match="chunked framing"):
        Deframer().feed(raw, chunked=True)


def test_an_endless_reply_is_cut_off(monkeypatch):
    monkeypatch.setattr(framing, "MAX_MESSAGE_BYTES", 1000)
    deframer = Deframer()
    with pytest.raises(RouterError, match="longer than"):
        for _ in range(11):
            deframer.feed(b"\n#100\n" + b"x" * 100, chunked=True)


@pytest.mark.parametrize("prolog", ["", '<?xml version="1.0"?>\n', "<!-- a --> <?b c?>", "\ufeff"])
def test_a_reply_that_declares_entities_is_refused_before_any_parser_sees_it(prolog):
    with pytest.raises(RouterError, match="document type"):
        Deframer().feed(
            frame(f'{prolog}<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', chunked=False), chunked=False
        )


def test_the_parser_expands_no_entity_either(tmp_path):
    (tmp_path / "file").write_text("expanded")
    entities = f'<!ENTITY inner "expanded"><!ENTITY outer SYSTEM "{(tmp_path / "file").as_uri()}">'
    assert "expanded" not in serialize(parse(f"<!DOCTYPE a [{entities}]><a>&inner;&outer;</a>"))


@given(
    st.lists(st.sampled_from([b"\n#", b"#\n", b"3\n", b"<a>", b"</a>", b"]]>", b"<!", b"<?", b"\xff", b"&"])),
    st.booleans(),
)
def test_noise_gives_elements_or_a_router_error(pieces, chunked):
    deframer = Deframer()
    try:
        tags = [parse(message).tag for piece in pieces for message in deframer.feed(piece, chunked=chunked)]
    except RouterError as error:
        assert str(error).startswith("the reply")
    else:
        assert set(tags) <= {"a"}
