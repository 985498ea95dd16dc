"""The examples in the README and the manual run, and the links lead somewhere.

A page's examples run in order, in this process and in one folder, and share their Python names.
"""

import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import sbp_graphblas as sbp
from sbp_graphblas import cli
from sbp_graphblas.cli.console import COMPILE_NOTICE
from tests.tiers import slow

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# A program or some commands, and their output if a block of text comes next.
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
# These would start MPI or fork, so they are kept out of the process that runs the tests.
NEEDS_OWN_PROCESS = re.compile("mpi4py|ProcessPoolExecutor")
SLOW_PAGES = {"tutorial.md", "confidence.md", "checking.md", "plots.md", "recipes.md"}
DECIMAL = re.compile(r"\d[\d,]*\.\d+%?")
SECONDS = re.compile(r"\d+\.\d+ s\b")


def examples(page):
    """The language, code and shown output of each example. Of a shell's lines, only `sbp` runs."""
    found = EXAMPLE.findall(PAGES[page].read_text("utf-8"))
    return [each for each in found if each[0] == "python" or re.search("^sbp ", each[1], re.M)]


def run_python(code, names):
    if NEEDS_OWN_PROCESS.search(code):
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        print(done.stdout, end="")
    else:
        exec(code, names)


def run_commands(code):
    for line in re.findall("^sbp (.*)", code, re.M):
        command, _, path = line.partition(" > ")
        with redirect_stdout(StringIO() if path else sys.stdout) as output:
            try:
                status = cli.main(shlex.split(command, comments=True))
            except SystemExit as stop:
                status = stop.code
        assert status == 0, line
        if path:
            Path(path).write_text(output.getvalue(), "utf-8")


def is_shown(printed, shown):
    """A line of `...` stands for any lines. Times may differ freely, and decimals a little."""
    printed, shown = (re.sub(" +", " ", SECONDS.sub("T s", text)) for text in (printed, shown))
    pattern = ""
    for line in map(str.strip, shown.splitlines()):
        words = f"({DECIMAL.pattern})".join(map(re.escape, DECIMAL.split(line)))
        pattern += r"(?:.*\n)*?" if line == "..." else f" ?{words} ?\n"
    if not (match := re.fullmatch(pattern, printed)):
        return False
    found, wanted = (
        [float(number.replace(",", "").replace("%", "e-2")) for number in numbers]
        for numbers in (match.groups(), DECIMAL.findall(shown))
    )
    return found == pytest.approx(wanted, rel=0.002, abs=0.025)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", [slow(page) if page in SLOW_PAGES else page for page in PAGES if examples(page)]
)
def test_examples_print_what_is_shown(page, folder, capsys):
    if page == "clusters.md":  # It speaks of the reader's own file.
        sbp.generate.dcsbm(200, seed=1).write("graph")
    names = {"__name__": "__main__"}
    for language, code, shown in examples(page):
        if page == "recipes.md":  # Each is complete in itself.
            names = {"__name__": "__main__"}
        if language == "python":
            run_python(code, names)
        else:
            run_commands(code)
        out, err = capsys.readouterr()
        printed = out if language == "python" else err.replace(f"{COMPILE_NOTICE}\n", "") + out
        assert not shown or is_shown(printed, shown), f"{code}\nprints\n\n{printed}"


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("4 blocks\nF1 0.99 in 9.00 s\n", True),
        ("...\nF1 0.98 in 0.10 s\n", True),
        ("5 blocks\n...\n", False),
        ("...\nF1 0.90 in 0.10 s\n", False),
        ("4 blocks\n", False),
    ],
)
def test_stale_output_is_noticed(shown, expected):
    assert is_shown("4 blocks\nF1  0.98 in 0.10 s\n", shown) == expected


def test_the_readme_lists_every_page():
    table = "".join(re.findall(r"^\|.*", PAGES["README.md"].read_text("utf-8"), re.M))
    assert set(PAGES) - set(re.findall(r"\(docs/([\w-]+\.md)\)", table)) == {"README.md"}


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
