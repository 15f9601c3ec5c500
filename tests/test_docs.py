"""The manual stays true to the code."""

import re
import runpy
import shlex

import pytest
import typer.main

from fewpath.cli import COMMANDS, _application
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_configuration_page_is_what_its_program_writes():
    program = runpy.run_path(str(ROOT / "docs" / "make_configuration.py"))
    assert program["PAGE"].read_text() == program["page"](), "run python docs/make_configuration.py"


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


@each_page
def test_commands_and_their_flags_exist(page):
    for line in re.findall(
        r"^fewpath ([a-z].*)",
        "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)).replace("\\\n", " "),
        re.MULTILINE,
    ):
        name, *words = shlex.split(line, comments=True)
        assert name in COMMANDS, line
        command = typer.main.get_command(_application(name)).commands[name]
        if hasattr(command, "commands"):
            command = command.commands[words[0]]
        flags = {
            flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, line


def test_the_readme_leads_to_every_page():
    readme, *pages = PAGES
    assert [page.name for page in pages if f"](docs/{page.name})" not in readme.read_text()] == []
