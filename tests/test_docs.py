"""The manual's links lead somewhere, and its examples run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import idetect_core as idc
from idetect_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "benchmarks" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def commands(page):
    """The page's commands on the example files, in order."""
    blocks = (code for _, code in BLOCK.findall(page.read_text(encoding="utf-8")))
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    wanted = (line for line in lines if re.match(r"idetect (detect|batch) examples/", line))
    return [shlex.split(line, comments=True)[1:] for line in wanted]


def python_blocks(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [code for language, code in blocks if language == "python"]


@each_page
def test_every_link_has_its_file_and_its_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) or python_blocks(page)], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"idc": idc}
    for code in python_blocks(page):
        if "import ruptures" in code:
            pytest.importorskip("ruptures")
        exec(code, names)
    for arguments in commands(page):
        may_fail = any(word.startswith("--fail-on") for word in arguments)
        assert main(arguments) in ((0, 1) if may_fail else (0,)), arguments
