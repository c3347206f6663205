"""Runs the examples that the docs mark, page by page, each page in a folder of its own.

A fenced block after the line `<!-- tested -->` is run, and one after `<!-- file: NAME -->` is
saved under that name. The folder starts as a clone's root does after a build.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest

from driver import BUILD, LAUNCHER_SETTINGS, PROGRAM, ROOT

MARK = r"^<!-- (?:tested|file: (?P<file>.+?)) -->$"
BLOCK = re.compile(MARK + r"\n+```(?P<language>\w*)\n(?P<text>(?s:.*?))^```$", re.MULTILINE)
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search(MARK, page.read_text(), re.MULTILINE)],
    ids=name_of)
def test_examples(page, tmp_path):
    text = page.read_text()
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == len(re.findall(MARK, text, re.MULTILINE)), "a mark has no block"

    for folder in ("experiments", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "build").symlink_to(BUILD)
    environment = {
        **os.environ,
        "PATH": f"{PROGRAM.parent}:{os.path.dirname(sys.executable)}:{os.environ['PATH']}",
        "MPLBACKEND": "Agg",
        **LAUNCHER_SETTINGS,
    }
    # A page's Python blocks read as one session, so each runs after those before it.
    session = ""
    for block in blocks:
        if block["file"]:
            (tmp_path / block["file"]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / block["file"]).write_text(block["text"])
            continue
        code = block["text"]
        if block["language"] == "python":
            session = code = session + code
        done = subprocess.run(
            [*INTERPRETERS[block["language"]], code], cwd=tmp_path, env=environment, text=True,
            stdin=subprocess.DEVNULL, capture_output=True, timeout=600)
        line = text.count("\n", 0, block.start()) + 1
        assert done.returncode == 0, f"{name_of(page)}:{line}\n{block['text']}\n{done.stderr}"


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose, re.MULTILINE)}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), file


def test_the_picture_of_the_architecture_is_the_tree():
    page = (ROOT / "docs/architecture.md").read_text()
    rows = [re.split(" {2,}", row)[:-1] for row in page.split("```")[1].splitlines()]
    drawn = [f"{row[0]}/{stage}" for row in reversed(rows) for stage in row[1:]]
    in_build_order = re.findall(r"^neurosweep_stage\((\S+)",
                                (ROOT / "src/CMakeLists.txt").read_text(), re.MULTILINE)
    assert drawn == in_build_order == re.findall(r"^\| `(\w+/\w+)` \|", page, re.MULTILINE)
    folders = [path for path in ROOT.glob("src/*/*") if path.is_dir()]
    assert sorted(drawn) == sorted(str(path.relative_to(ROOT / "src")) for path in folders)
