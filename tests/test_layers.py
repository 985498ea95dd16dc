"""Imports point one way, as docs/architecture.md lays out."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "sbp_graphblas"
FROM_THE_TOP = [
    *(
        "__main__",
        "cli",
        "rehearsal",
        "distributed",
        "plot",
        "integrations",
        "stream",
        "belief",
        "analysis",
        "api",
    ),
    *(
        "result",
        "revise",
        "export",
        "search",
        "moves",
        "models",
        "core",
        "generate",
        "metrics",
        "io",
    ),
    *(
        "fitted",
        "known",
        "changes",
        "ops",
        "graph",
        "supra",
        "adjacency",
        "arrays",
        "threads",
        "tasks",
        "machine",
    ),
    *("randomness", "jit", "progress", "wording", "doubts", "errors"),
]
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}
}


def imports_of(module):
    """Also those inside functions, and those that only a type checker follows."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sbp_graphblas"):
            for name in node.names:
                path = [*node.module.split(".")[1:], name.name]
                found.add(".".join(path if ".".join(path) in MODULES else path[:-1]))
    return found & MODULES.keys()


def depth(module):
    return FROM_THE_TOP.index(module.split(".")[0])


def test_no_module_imports_from_a_layer_above_its_own():
    assert [(a, b) for a in MODULES for b in imports_of(a) if depth(b) < depth(a)] == []


def test_no_imports_run_in_a_circle():
    order = TopologicalSorter({module: imports_of(module) for module in MODULES}).static_order()
    assert set(order) == MODULES.keys()  # A circle raises an error that names it.


def test_the_search_and_its_moves_know_no_term():
    # Two modules build objectives: that of a subgraph, and those of the two readings of weights.
    builders = {"search.part", "search.counts_or_amounts", "search.methods"}
    for module in MODULES.keys() - builders:
        if module.split(".")[0] in ("search", "moves", "belief"):
            assert not any(name.startswith("models") for name in imports_of(module)), module
