"""The manual's examples, run as they are written."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from indexledger import Ledger
from indexledger.catalogue import COMMAND_LINE
from indexledger.cli.app import app_for
from indexledger.ledger.rows import ACTION_TYPES
from indexledger.projections.errata import ERRATA
from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page, in_a_clone):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed


def files_to_save(page):
    """The name and content of each block that follows "Save this as `NAME`:"."""
    return re.findall(r"Save\sthis\sas\s`([^`]+)`:\n\n```\w+\n(.*?)^```", page.read_text(), re.M | re.S)


@pages_with("console")
def test_command_line_examples(page, in_a_clone):
    """A command must succeed, unless it is marked `# refused` or `# exit 3`, and print what stands below it.

    The page may show nothing, standard output, or both streams. `...` stands for any text.
    """
    for name, content in files_to_save(page):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(content)
    matches = doctest.OutputChecker().check_output
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, _, shown = example.partition("\n")
        command, _, target = line.partition(" > ")
        program, *words = shlex.split(command, comments=True)
        if program == "mv":
            shutil.move(*words)
            continue
        done = cli(*words)
        code = 1 if line.endswith("# refused") else 3 if line.endswith("# exit 3") else 0
        assert done.code == code, f"{line}: {done.err}"
        if target:
            Path(target).write_text(done.out)
        printed = (done.out, done.out + done.err)
        assert not shown or any(matches(shown, each, doctest.ELLIPSIS) for each in printed), (
            f"{line}\n{printed[1]}"
        )


def mentioned_commands():
    for page in PAGES:
        for line in re.findall(
            r"(?:^|[`|$] ?|  )indexledger ([a-z][^`#|\n]*)",
            page.read_text().replace("\\\n", " "),
            re.MULTILINE,
        ):
            if not line.startswith(("is ", "supports ", "needs ")):
                yield page.name, line
    yield from ((f"{name} --help", line) for name, each in COMMAND_LINE.items() for line in each.examples)


def test_every_command_that_the_manual_or_the_help_shows_has_those_flags():
    commands = get_command(app_for([])).commands
    unknown = []
    for place, line in mentioned_commands():
        name = line.split()[0]
        flags = {
            flag
            for each in getattr(commands.get(name), "params", ())
            for flag in each.opts + each.secondary_opts
        }
        if name not in commands or not set(re.findall(r"(?<= )--[a-z-]+", line)) <= flags | {"--help"}:
            unknown.append((place, line))
    assert not unknown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def sections_of(page):
    """The anchor that each heading gets."""
    text = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_to_a_section_lead_to_one(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text())
    assert [link for link in links if link[1] not in sections_of(page.parent / (link[0] or page.name))] == []


def test_the_reference_names_only_routes_that_exist(tmp_path):
    with Ledger.create(tmp_path / "index.ledger") as ledger:
        paths = ledger.web_app().openapi()["paths"]
    named = re.findall(r"- HTTP: `(\w+) (\S+)`", (ROOT / "docs" / "reference" / "commands.md").read_text())
    assert named and [(verb, path) for verb, path in named if verb.lower() not in paths.get(path, ())] == []


def test_the_page_on_importing_has_each_type_of_action():
    page = (ROOT / "docs" / "importing.md").read_text()
    assert [name for name in ACTION_TYPES if f"`{name}`" not in page] == []


def test_the_readme_lists_every_page():
    manual = PAGES[0].read_text().partition("## Manual")[2]
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in manual] == []


def test_the_tutorial_needs_no_file_that_it_does_not_show():
    assert "fixtures" not in (ROOT / "docs" / "tutorial.md").read_text()


def test_the_files_shown_for_defining_an_index_are_the_fixtures():
    page = ROOT / "docs" / "defining.md"
    assert blocks(page, "toml") == [(ROOT / "fixtures" / "trees.toml").read_text()]
    assert blocks(page, "csv")[0] == (ROOT / "fixtures" / "trees.csv").read_text()


def test_the_page_on_upgrading_has_each_erratum_in_its_own_words():
    page = (ROOT / "docs" / "upgrading.md").read_text()
    assert [each.name for each in ERRATA if f"| `{each.name}` | {each.fault} |" not in page] == []
