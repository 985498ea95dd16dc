"""The challenge's lines-of-code metric (Kao et al., section V-C): `python -m bench.lines`.

As in CLOC, a line counts unless it is blank, a comment or part of a docstring.
"""

import ast
import io
import tokenize
from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "sbp_graphblas"
# The parts that turn a graph into blocks. The rest read, generate, score and draw.
PARTITIONER = ("ops/", "core/", "models/", "moves/", "search/")


def count_lines(source: str) -> int:
    """The lines of code in a Python module."""
    docstrings = [
        (node.lineno, node.end_lineno)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str)
    ]
    lines = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        span = token.start[0], token.end[0]
        is_docstring = token.type == tokenize.STRING and span in docstrings
        if token.string.strip() and token.type != tokenize.COMMENT and not is_docstring:
            lines.update(range(span[0], span[1] + 1))
    return len(lines)


def main() -> None:
    parts: Counter[str] = Counter()
    for path in PACKAGE.rglob("*.py"):
        first, *rest = path.relative_to(PACKAGE).parts
        parts[f"{first}/" if rest else "top level"] += count_lines(path.read_text("utf-8"))
    print("| part | lines of code |\n|---|--:|")
    for part, lines in sorted(parts.items()):
        print(f"| {part} | {lines:,} |")
    partitioner = sum(parts[part] for part in PARTITIONER)
    print(f"| **partitioner** ({', '.join(PARTITIONER)}) | {partitioner:,} |")
    print(f"| with stream/ | {partitioner + parts['stream/']:,} |")
    print(f"| **whole package** | {parts.total():,} |")


if __name__ == "__main__":
    main()
