"""Imports point one way, as docs/architecture.md lays out."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "sbp_graphblas"
FROM_THE_TOP = [
    *(
        "__main__",
        "cli",
        "distributed",
        "plot",
        "integrations",
        "stream",
        "belief",
        "api",
        "result",
        "export",
        "changes",
    ),
    *("search", "moves"),
    *("model", "generate", "metrics", "io", "ops", "graph", "adjacency", "arrays", "threads"),
    *("machine", "randomness", "jit", "progress", "wording", "doubts", "errors"),
]


def imported_layers(node):
    """The layers that run-time imports below `node` name."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return set()
    if isinstance(node, ast.ImportFrom) and node.module.startswith("sbp_graphblas"):
        return set(node.module.split(".")[1:2] or (name.name for name in node.names))
    return set().union(*map(imported_layers, ast.iter_child_nodes(node)))


def test_no_module_imports_from_a_layer_above_its_own():
    upward = {}
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        above = set(FROM_THE_TOP[: FROM_THE_TOP.index(layer)])
        if found := imported_layers(ast.parse(path.read_text("utf-8"))) & above:
            upward[str(path.relative_to(PACKAGE))] = found
    assert upward == {}
