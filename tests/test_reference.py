"""Every public name is documented, its examples run, and the reference's pages are up to date."""

import ast
import builtins
import doctest
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

import sbp_graphblas as sbp
from docs import build_reference as reference

ROOT = Path(__file__).resolve().parents[1]
NAMES = {str(name): name for name in reference.public_names()}
# These take arguments, and yet raise nothing.
NEVER_RAISE = {"BlockClustering"}
# These are exported, but only the library constructs them, so they need no Parameters.
ONLY_RETURNED = {"Partition", "Posterior", "generate.Planted"}


def faults(name):
    """What a docstring lacks, and where it differs from the code."""
    if not name.summary.endswith("."):
        yield "its first line is not a whole sentence"
    for title in set(re.findall(r"^(.+)\n-{3,}$", name.docstring, re.M)):
        if not name.section(title):
            yield f"its section {title} is empty, unknown or wrongly underlined"
    if name.kind == "property":
        return
    for title in ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"):
        for item in name.section(title):
            word = getattr(item, "arg_name", item.type_name)
            if not (item.description and (item.type_name or word.startswith("*"))):
                yield f"{word} under {title} lacks its type or its description"
    for item in name.section("Raises") + name.section("Warns"):
        kind = item.type_name
        if not (hasattr(builtins, kind) or kind in sbp.__all__):
            yield f"there is no exception {kind}"
    if not any(">>>" in (item.description or "") for item in name.section("Examples")):
        yield "it has no Examples"
    if is_called_by_users(name):
        yield from faults_of_arguments(name)
    if name.kind == "class":
        yield from faults_of_attributes(name)
    elif bool(name.section("Returns") + name.section("Yields")) != (name.returns != "None"):
        yield f"its Returns does not fit the annotation {name.returns}"


def is_called_by_users(name):
    is_constructed = name.is_exported and str(name) not in ONLY_RETURNED
    return name.kind != "class" or is_constructed or bool(name.section("Parameters"))


def faults_of_arguments(name):
    if name.listed("Parameters") != list(name.parameters):
        yield f"its Parameters are {name.listed('Parameters')}, not {list(name.parameters)}"
    for word, stated in re.findall(r"^(\w+) : .*, default[ =:]+(.*)", name.docstring, re.M):
        actual = repr(name.parameters[word].default) if word in name.parameters else stated
        if stated.replace('"', "'") != actual:
            yield f"the default of {word} is {actual}, not {stated}"
    if name.parameters and not name.section("Raises") and str(name) not in NEVER_RAISE:
        yield "it has no Raises"


def faults_of_attributes(name):
    fields = (node.target for node in name.source.body if isinstance(node, ast.AnnAssign))
    stored = {field.id for field in fields} | {
        node.attr
        for node in ast.walk(name.source)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }
    described = {*name.listed("Attributes"), *name.listed("Parameters")}
    described |= {member.name.partition(".")[2] for member in name.members}
    for word in sorted(stored - described):
        if not word.startswith("_"):
            yield f"its Attributes lack {word}"
    for word in name.listed("Attributes"):
        if word not in stored and not hasattr(name.value, word):
            yield f"it has no attribute {word}"


@pytest.mark.parametrize("name", NAMES)
def test_the_docstring_is_complete(name):
    report = "\n".join(faults(NAMES[name]))
    assert not report, report


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("partition", "restarts : int", "repeats : int", "its Parameters are"),
        ("partition", "restarts : int, default 1", "restarts", "lacks its type"),
        ("partition", "restarts : int, default 1", "restarts : int, default 2", "is 1, not 2"),
        ("partition", "Returns\n-------", "Notes\n-----", "its Returns"),
        ("partition", "Raises\n------", "Notes\n-----", "no Raises"),
        ("partition", "Warns\n-----", "Warns\n----", "wrongly underlined"),
        ("partition", "\nInputError", "\nInputMistake", "no exception"),
        ("partition", ">>>", "", "no Examples"),
        ("Posterior", "rhat : float", "r_hat : float", "lack rhat"),
        ("Posterior", "rhat : float", "r_hat : float", "no attribute r_hat"),
    ],
)
def test_a_spoilt_docstring_is_caught(name, old, new, fault, monkeypatch):
    monkeypatch.setattr(NAMES[name].value, "__doc__", NAMES[name].docstring.replace(old, new))
    assert fault in "\n".join(faults(replace(NAMES[name])))


def test_names_are_found_beyond_those_exported():
    members = {"Partition.extend", "Graph.n_edges", "Stream.load", "Scores.to_dict"}
    handed_out = {"Quality", "Step", "Changes", "Period", "Replay", "generate.Stage"}
    assert members | handed_out | {"ops.subgraph", "plot.tree"} <= NAMES.keys()


def test_the_lists_of_exceptions_hold_nothing_needless():
    assert not any(NAMES[name].section("Raises") for name in NEVER_RAISE)
    assert all(NAMES[name].is_exported for name in ONLY_RETURNED)


def failures(example):
    report = []
    doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("name", [name for name in NAMES if ">>>" in NAMES[name].docstring])
def test_the_example_runs_by_itself(name, tmp_path, monkeypatch):
    """It starts in an empty folder and with nothing imported, as it does for a reader."""
    monkeypatch.chdir(tmp_path)
    text = NAMES[name].docstring
    if NAMES[name].module != "distributed":
        report = failures(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
        assert not report, report
        return
    # MPI starts once in a process and stays, so the example is the one rank of another.
    pytest.importorskip("mpi4py", reason="the test extra has no mpi4py on Windows")
    Path("example.txt").write_text(text, "utf-8")
    command = [sys.executable, "-X", "utf8", "-m", "doctest", "example.txt"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_examples_of_private_names_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = {name.value.__doc__ for name in NAMES.values()}
    modules = [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted(ROOT.glob("sbp_graphblas/**/*.py"))
        if ">>>" in path.read_text("utf-8")
    ]
    found = (each for name in modules for each in doctest.DocTestFinder().find(import_module(name)))
    report = "".join(failures(each) for each in found if each.docstring not in public)
    assert modules and not report, report


def test_the_pages_are_up_to_date():
    pages = reference.pages()
    written = {path.name: path.read_text("utf-8") for path in ROOT.glob("docs/reference*.md")}
    stale = sorted(file for file in pages | written if pages.get(file) != written.get(file))
    assert not stale, "run python docs/build_reference.py"


def test_each_heading_has_its_own_anchor():
    anchors = [
        f"{file}#{reference.anchor(heading)}"
        for file, page in reference.pages().items()
        for heading in re.findall(r"^#+ (.*)", page, re.M)
    ]
    assert len(set(anchors)) == len(anchors)
    assert {
        *("reference.md#partition", "reference.md#partition-class", "reference.md#partitionextend"),
        *("reference-generate.md#dcsbm", "reference-commands.md#sbp-partition"),
    } <= set(anchors)
