"""Runs the examples of the README and the docs, each page in order in a folder of its own.

A block with `title="name"` is saved as that file. In a `console` block, each `$ ftpmc` line is run, and
each line shown below it must be in what it prints. A `python` block is run, as a doctest if it has `>>>`.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import ftpmc
from ftpmc.cli import commands
from ftpmc.cli.main import main
from tests.support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def folded(text):
    return " ".join(text.split())


def run_console(block, capsys):
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = session.splitlines()
        status = re.search(r"# exit (\d+)", command)
        program, *words = shlex.split(command, comments=True)
        assert program == "ftpmc", f"only ftpmc is run: {command}"
        found = main(words)
        printed = "".join(capsys.readouterr())
        assert found == (int(status[1]) if status else 0), f"{command}\n{printed}"
        for line in shown:
            assert line.strip() == "..." or folded(line) in folded(printed), (
                f"{command}\n{line}\nis not in\n{printed}"
            )


def run_python(block, namespace, page):
    if ">>>" not in block:
        exec(compile(block, page.name, "exec"), namespace)
        return
    example = doctest.DocTestParser().get_doctest(block, namespace, page.name, page.name, 0)
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    assert runner.run(example, out=report.append, clear_globs=False).failed == 0, "".join(report)
    namespace.update(example.globs)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|python)", page.read_text())],
    ids=lambda page: page.name,
)
def test_examples_do_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, info, block in BLOCK.findall(page.read_text()):
        if title := re.search(r'title="([^"]+)"', info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(block)
        elif language == "console":
            run_console(block, capsys)
        elif language == "python":
            run_python(block, namespace, page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_tutorial_shows_a_whole_model(tmp_path):
    page = (ROOT / "docs" / "tutorial.md").read_text()
    (tmp_path / "cooling.yaml").write_text(BLOCK.findall(page)[0][2])
    assert f"cooling.yaml\n{ftpmc.compile(tmp_path / 'cooling.yaml')[0].text}```" in page


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_every_public_name_command_and_flag_is_documented(capsys):
    api, manual = (ROOT / "docs" / "python-api.md").read_text(), "".join(page.read_text() for page in PAGES)
    assert [name for name in ftpmc.__all__ if f"`{name}" not in api] == []
    for path in Path(commands.__file__).parent.glob("[a-z]*.py"):
        assert f"`{path.stem}" in (ROOT / "docs" / "commands.md").read_text()
        with pytest.raises(SystemExit):
            main([path.stem, "--help"])
        assert [
            flag for flag in re.findall(r"--[a-z][a-z-]+", capsys.readouterr().out) if flag not in manual
        ] == []
