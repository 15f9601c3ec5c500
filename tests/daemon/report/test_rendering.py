import io
import re
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from fewpath.report.blocks import Bullets, Code, Heading, Paragraph, Table
from fewpath.report.markdown import blocks_markdown, plan_markdown, preview_markdown
from fewpath.report.output import write_out
from fewpath.report.terminal import print_blocks, print_plan, print_preview
from fewpath.report.text import link_text, printable, rate
from fewpath.schema.documents import Commit, Hold, Preview, RolloutPreview, RouterChange
from fewpath.schema.report import LinkName, UnmetConstraint
from tests.daemon.report.cases import BY_B, BY_C, DIRECT, diamond, halves, report_for

HOSTILE = [
    "[bold red]x[/]",
    "[/nothing]",
    ":smile:",
    "<script>alert(1)</script>",
    "a|b\\|c\\",
    "**a** _b_ __c__ ~~d~~ `e`",
    "![x](http://192.0.2.1/y)",
    "```\n# heading",
    "\x1b[2J\x1b]0;title\x07\r\x9b",
    "abc\u202edef\u2028",
    "&lt; &#35;",
    "- item",
    "1. item",
    "> quote",
    "---",
    "x #",
    "    indented",
]
LONG_LINE = "set protocols mpls path " + "x" * 150 + " 192.0.2.1 strict"


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)


def parse(markdown):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown)


def blocks_of(name):
    return [Heading(name), Paragraph(name), Bullets([name]), Table([name, "n"], [[name, "1"]]), Code(name)]


def preview(safe=True):
    commits = tuple(
        Commit(
            title=title,
            text=f"set {title}\n{LONG_LINE}",
            xml=f"<{title}/>",
            undo_text=f"delete {title}",
            undo_xml=f"<undo-{title}/>",
        )
        for title in ("first", "second")
    )
    return Preview(
        created_at=86400,
        mode="approve",
        outcome="pending",
        summary="Three LSPs change.",
        basis="Figures are for the peak.",
        id=7,
        state="pending",
        holds=(Hold(reason="paused", detail="Pushing is paused."),),
        warnings=("Router b has drifted.",),
        report=report_for(
            halves(BY_B, BY_C), deployed=[replace(DIRECT, share=0.75), replace(BY_B, share=0.25)]
        ),
        rollout=RolloutPreview(
            order=("a", "b"),
            safe=safe,
            peak_working=0.71,
            routers=(RouterChange(router="a", vendor="junos", commits=commits),),
        ),
    )


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_stays_text_in_markdown(name):
    tokens = parse(blocks_markdown(blocks_of(name)))
    assert [token.type for token in tokens] == [
        token.type for token in parse(blocks_markdown(blocks_of("x")))
    ]
    spans = [
        [(child.type, child.content) for child in token.children]
        for token in tokens
        if token.type == "inline"
    ]
    assert spans.count([("text", printable(name).strip())]) == 5
    assert tokens[-1].content == "".join(f"{printable(line)}\n" for line in name.split("\n"))


@pytest.mark.parametrize("name", HOSTILE)
def test_a_name_stays_text_in_the_terminal(name, capsys):
    print_blocks(blocks_of(name)[:4])
    out = capsys.readouterr().out
    assert out.count(printable(name).strip()) == 5
    assert all(line.isprintable() for line in out.split("\n"))


def test_markdown_is_not_cluttered_where_nothing_is_markup():
    text = "N1 -> N5 (edge_3), 142.2% to 110.0%"
    assert blocks_markdown([Paragraph(text)]) == text + "\n"


def test_the_terminal_and_markdown_both_tell_everything_in_a_preview(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "150")
    print_preview(preview(), everything=True)
    for text in (capsys.readouterr().out, preview_markdown(preview())):
        assert LONG_LINE in text
        flat = " ".join(text.split())
        in_order = [
            "Change 7", "Three LSPs change.", "for the peak", "1970-01-02 00:00:00 UTC",
            "Pushing is paused.", "has drifted", "67.5%", "45.0%", "lower bound",
            "Links that gain", "Links that lose", "add a > c > d",
            "+9.0 ms", "25.0% to 50.0%", "remove a > d", "head-ends: a, b", "is safe", "71.0%", "set first",
            "<first/>", "set second", "delete second", "<undo-second/>", "delete first",
        ]  # fmt: skip
        assert re.search(".*".join(map(re.escape, in_order)), flat), flat


def test_an_unsafe_order_is_called_so():
    assert "No safe order was found" in preview_markdown(preview(safe=False))


def test_a_preview_with_nothing_to_do_is_its_sentence(capsys):
    print_preview(
        Preview(created_at=0, mode="auto", outcome="unchanged", summary="Nothing is worth a change.")
    )
    assert capsys.readouterr().out.split("\n")[:2] == ["Preview", "Nothing is worth a change."]


def test_the_time_limit_and_unmet_constraints_are_told():
    unmet = (UnmetConstraint(name="max_lsps", detail="two are frozen"),)
    text = plan_markdown(report_for([BY_B]).model_copy(update={"time_limit_reached": True, "unmet": unmet}))
    assert "time limit was reached" in text
    assert "max_lsps: two are frozen" in text


@pytest.mark.parametrize("length", [1, 12, 30, 200])
def test_a_plan_fits_80_columns_and_loses_no_part_of_a_name(length, capsys):
    a, b, c, d = (letter * length for letter in "WXYZ")
    lsps = [replace(lsp, head=a, tail=d) for lsp in halves(BY_B, BY_C)]
    print_plan(report_for(lsps, network=diamond(a, b, c, d), matrix={(a, d): 9e8}))
    out = capsys.readouterr().out
    assert all(len(line) <= 80 and line == line.rstrip() for line in out.split("\n"))
    assert "…" not in out
    assert c in (out.split() if length < 70 else "".join(out.split()))


def test_a_long_table_is_cut_with_a_count_unless_all_is_asked_for(capsys):
    table = Table(["n"], [[f"row{number}"] for number in range(25)], total=40)
    print_blocks([table], everything=False)
    assert capsys.readouterr().out.endswith("row9\n... and 30 more; --all shows more\n")
    print_blocks([table], everything=True)
    assert capsys.readouterr().out.endswith("row24\n... and 15 more\n")
    assert blocks_markdown([table]).endswith("the first 25 of 40.\n")


def test_a_terminal_that_lacks_a_character_gets_its_escape(monkeypatch):
    ascii_only = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    monkeypatch.setattr("sys.stdout", ascii_only)
    write_out("Zürich")
    assert ascii_only.buffer.getvalue() == b"Z\\xfcrich\n"


@pytest.mark.parametrize(
    ("bps", "text"), [(0, "0 bit/s"), (1250e6, "1.25 Gbit/s"), (999.9e6, "1 Gbit/s"), (4e15, "4000 Tbit/s")]
)
def test_rates_have_three_digits_and_a_unit(bps, text):
    assert rate(bps) == text


@pytest.mark.parametrize(
    ("link_id", "text"),
    [("a:b", "a:b"), ("a:b:2", "a:b:2"), ("b:a", "a -> b (b:a)"), ("cab", "a -> b (cab)")],
)
def test_a_links_ends_are_left_out_only_when_its_id_spells_them(link_id, text):
    assert link_text(LinkName(id=link_id, source="a", target="b")) == text


def test_a_long_id_is_taken_apart_so_that_it_can_wrap():
    link = LinkName(id="san-jose->portland@198.51.100.93", source="san-jose", target="portland")
    assert link_text(link) == "san-jose -> portland (198.51.100.93)"
