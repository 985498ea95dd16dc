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


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working folder with the graph.tsv that examples read."""
    monkeypatch.chdir(tmp_path)
    sbp.generate.dcsbm(500, seed=1).write("graph")
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples(page, folder):
    program = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ["README.md", "api.md", "objectives.md", "plots.md"])
def test_commands(page, folder):
    lines = [line for text in blocks(page, "sh") for line in text.splitlines()]
    commands = [line.partition(" > ") for line in lines if line.startswith("sbp ")]
    assert commands
    for command, _, output in commands:
        arguments = [
            sys.executable,
            "-m",
            "sbp_graphblas",
            *shlex.split(command, comments=True)[1:],
        ]
        done = subprocess.run(arguments, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        if output:
            (folder / output).write_text(done.stdout)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module, folder):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    targets = re.findall(r"\]\(([\w/.-]+)(?:#[\w-]+)?\)", PAGES[page].read_text("utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
