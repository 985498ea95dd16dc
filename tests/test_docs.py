"""The examples in the README, the manual and the docstrings run, and the links lead somewhere."""

import doctest
import importlib
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sbp_graphblas as sbp

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("sbp_graphblas/**/*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]


def examples(page):
    """Programs and commands in the order given. A page's Python is one program."""
    text, steps = PAGES[page].read_text("utf-8"), []
    found = re.findall(r"^```(python|sh)\n(.*?)^```", text, re.M | re.S)
    program = "\n".join(code for language, code in found if language == "python")
    for language, code in found:
        if language == "python" and program:
            steps.append((["-c", program], ""))
            program = ""
        for line in code.splitlines() if language == "sh" else ():
            if line.startswith("sbp "):
                command, _, output = line.partition(" > ")
                words = shlex.split(command, comments=True)[1:]
                steps.append((["-m", "sbp_graphblas", *words], output))
    return steps


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples_run_in_order(page, folder):
    if page in ("clusters.md", "streaming.md"):  # They follow the README, which leaves these.
        sbp.generate.dcsbm(500, seed=1).write("graph")
    for arguments, output in examples(page):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        if output:
            (folder / output).write_text(done.stdout)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module, folder):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for name, anchor in re.findall(
        r"\]\(([\w/.-]*)(?:#([\w-]+))?\)", PAGES[page].read_text("utf-8")
    ):
        target = PAGES[page].parent / (name or page)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
