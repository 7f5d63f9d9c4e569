"""The README and the pages under docs/ hold together."""

import re
import shlex
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

import pytest

from station.cli import COMMANDS

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    found = re.findall(r'\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"', re.sub(r"`[^`\n]*`", "", prose(page)))
    return [link for link in map("".join, found) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_its_links_lead_somewhere(page):
    def resolves(link):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


@each_page
def test_its_commands_and_make_targets_exist(page):
    for line in re.findall(r"(?:`|^)ocpp-station ([a-z][^`#\n]*)", page.read_text(), re.MULTILINE):
        command, *words = shlex.split(line)
        assert command in COMMANDS
        parser = ArgumentParser()
        import_module(f"station.cli.{command}").add_arguments(parser)
        assert [word for word in words if word.startswith("--") and word not in parser.format_usage()] == []
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert set(re.findall(r"(?:`|^)make ([a-z-]+)", page.read_text(), re.MULTILINE)) <= set(targets)


def test_the_readme_leads_to_every_page_and_names_every_command():
    assert {ROOT / link.partition("#")[0] for link in links(README)} >= set(PAGES[1:])
    assert [command for command in COMMANDS if f"`{command}" not in README.read_text()] == []


def test_the_readme_shows_the_minimal_example_and_no_other_code():
    """tests/examples/test_examples.py runs it."""
    shown = re.findall(r"```python\n(.*?)```", README.read_text(), re.DOTALL)
    assert shown == [(ROOT / "examples" / "minimal.py").read_text()]


def test_each_example_is_named_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    examples = (path.name for path in (ROOT / "examples").iterdir() if not path.name.startswith(("_", ".")))
    assert [name for name in examples if f"examples/{name}" not in manual] == []
