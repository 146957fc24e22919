"""The manual is true: its samples run, its links lead somewhere, and it names every option."""

import inspect
import re
import runpy
import shlex
import tomllib
from urllib.parse import unquote

import pytest

import netimpute_core
from netimpute_core.chains.options import OPTIONS
from netimpute_core.cli.main import main, make_parser
from netimpute_core.examples.firm import FIRM
from netimpute_core.measures.registry import MEASURES
from netimpute_core.methods.registry import METHODS
from netimpute_core.version import VERSION
from tests.support import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
FRONT_DOOR = [ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)|<img [^>]*src=\"([^\"]+)\"")
SHELLS = ("sh", "bash", "shell", "console")


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    return [
        re.sub(rf"^{indent}", "", body, flags=re.MULTILINE)
        for indent, language, body in FENCE.findall(text_of(page))
        if language in languages
    ]


def commands(page):
    """The arguments of each `netimpute` command: a line of a shell block, or one after a prompt."""
    lines = "".join(blocks(page, *SHELLS)).replace("\\\n", " ").splitlines()
    lines += [line for line in "".join(blocks(page, "text")).splitlines() if line.startswith("$ ")]
    words = [shlex.split(line.removeprefix("$ "), comments=True) for line in lines]
    return [each[1:] for each in words if each[:1] == ["netimpute"]]


def prose(page):
    return FENCE.sub("", text_of(page))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each_page(having=lambda page: True):
    return pytest.mark.parametrize("page", list(filter(having, PAGES)), ids=lambda page: page.name)


@pytest.fixture
def templates(tmp_path, monkeypatch):
    """Work in a folder that holds only the firm's files."""
    folder = tmp_path / "work"
    folder.mkdir()
    for name, content in FIRM.files.items():
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)


@each_page(lambda page: blocks(page, "python"))
@pytest.mark.usefixtures("templates")
def test_python_samples_run(page, tmp_path):
    script = tmp_path / f"{page.stem}_samples.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    runpy.run_path(str(script), run_name="__main__")


@each_page(commands)
@pytest.mark.usefixtures("templates")
def test_commands_run_or_if_they_start_a_server_parse(page, capsys):
    for arguments in commands(page):
        if arguments[:1] in (["inspect"], ["run"], ["analyse"]):
            assert main(arguments) == 0, f"{shlex.join(arguments)}\n{capsys.readouterr().err}"
        else:
            assert callable(make_parser().parse_args(arguments).handler)


def test_samples_and_commands_are_found():
    assert len(blocks(ROOT / "docs" / "python.md", "python")) >= 3
    assert {each[0] for page in PAGES for each in commands(page) if each} >= {
        "inspect",
        "run",
        "serve",
    }


@each_page()
def test_flags_in_running_text_exist(page):
    parser = make_parser()
    subcommands = next(action for action in parser._actions if action.choices).choices.values()
    helps = " ".join(each.format_help() for each in [parser, *subcommands])
    spans = re.findall(r"`((?:netimpute |--)[^`]*)`", prose(page))
    named = set(re.findall(r"--[a-z][a-z-]*", " ".join(spans)))
    assert named <= set(re.findall(r"--[a-z][a-z-]*", helps))


def test_the_readme_sets_up_what_the_project_offers():
    project = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]
    start, test = (block.strip() for block in blocks(README, *SHELLS)[:2])
    assert start.rsplit(".venv/bin/", 1)[1].split()[0] in project["scripts"]
    (extra,) = re.findall(r'pip install -e "\.\[(\w+)\]"', test)
    installed = {re.match(r"[\w-]+", each)[0] for each in project["optional-dependencies"][extra]}
    assert ".venv/bin/pytest" in test
    assert {"pytest", "pytest-xdist"} <= installed
    assert f"Python {project['requires-python'].removeprefix('>=')} or later" in text_of(README)
    (pattern,) = re.findall(r"grep -m1 '(.+)' README.md", text_of(ROOT / ".ci" / "run"))
    assert re.search(f"{pattern}.*", text_of(README), re.MULTILINE)[0] == test
    for page in PAGES:
        for extras in re.findall(r'pip install [^`\n]*\[([\w,]+)\]"', text_of(page)):
            assert set(extras.split(",")) <= set(project["optional-dependencies"])


@pytest.mark.parametrize("page", [*PAGES, *FRONT_DOOR], ids=lambda page: page.name)
def test_links_and_images_resolve(page):
    broken = []
    for link in map("".join, LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page)))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_leads_to_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in text_of(README)]


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in text_of(ROOT / "CITATION.cff")


def arguments_of(*functions):
    signatures = [inspect.signature(getattr(netimpute_core, name)) for name in functions]
    return {name for each in signatures for name in each.parameters} - {"options"}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("python", [*OPTIONS, *METHODS, *netimpute_core.__all__, *arguments_of("netmice")]),
        ("measures", [*MEASURES, *arguments_of("net_measures", "net_predictors")]),
        ("predictors", arguments_of("netquickpred")),
        ("dyadic-regression", arguments_of("dyad_regression")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_reference_names_everything(page, names):
    code = re.findall(r"`([^`\n]+)`", prose(ROOT / "docs" / f"{page}.md"))
    unnamed = set(names) - set(re.findall(r"\w+(?:\.\w+)*", " ".join(code)))
    assert not sorted(unnamed)
