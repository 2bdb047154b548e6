"""The manual's links lead somewhere, and its reference names all that the program publishes."""

import re
from functools import cache
from pathlib import Path
from typing import get_args

import pytest

from edge.cli.entry import COMMANDS
from edge.outputs.ledger import Episode
from edge.settings.manual import manual
from edge.vitals.night import NightSummary
from edge.vitals.reading import AlertName, Reading, Status

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
SOURCE_FOLDERS = (".ci", "config", "container", "drivers", "edge", "systemd", "tests")


@cache
def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def resolves(link, page):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_links_and_their_anchors_resolve():
    assert [(page.name, link) for page in PAGES for link in links(page) if not resolves(link, page)] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {ROOT / link.partition("#")[0] for link in links(README)} == {README}


def test_pages_that_the_source_names_exist():
    files = [ROOT / "Makefile", *(path for name in SOURCE_FOLDERS for path in (ROOT / name).rglob("*"))]
    named = {
        (path.name, link)
        for path in files
        if path.is_file() and path.suffix != ".pyc"
        for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text("utf-8", "replace"))
    }
    assert named
    assert [(name, link) for name, link in named if not resolves(link, README)] == []


def test_the_settings_page_is_as_make_docs_writes_it():
    assert (ROOT / "docs/settings.md").read_text("utf-8") == manual()


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference/mqtt.md", Reading.__struct_fields__ + Episode.__struct_fields__),
        ("reference/storage.md", NightSummary.__struct_fields__),
        ("reference/commands.md", [each.__name__.split(".")[-1].replace("_", "-") for each in COMMANDS]),
        ("guides/alerts.md", get_args(AlertName)),
        ("guides/troubleshooting.md", get_args(Status)),
    ],
)
def test_the_manual_names_what_the_program_publishes(page, names):
    assert names
    assert set(names) - set(re.findall(r"`([\w-]+)`", prose(ROOT / "docs" / page))) <= {"schema"}
