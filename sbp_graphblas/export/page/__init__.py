"""One HTML file to look through a result, which needs no server and no network."""

import json
from importlib.resources import files
from string import Template

from sbp_graphblas.export.page.contents import page_contents
from sbp_graphblas.export.tables import Columns
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import PathLike

# In this order they make one script, so each may use what the others declare.
SCRIPTS = (
    "text",
    "elements",
    "tree",
    "links",
    "address",
    "list",
    "matrix",
    "cursor",
    "members",
    "details",
    "search",
    "main",
)
SCORES = ["confidence", "agreement"]


def write(path: PathLike, result: Fitted, columns: Columns) -> None:
    scores = {name: columns[name] for name in SCORES if name in columns}
    contents = json.dumps(page_contents(result, scores), separators=(",", ":"))
    page = Template(_source("page.html")).substitute(
        style=_source("page.css"),
        script="\n".join(_source(f"{name}.js") for name in SCRIPTS),
        contents=contents.replace("<", "\\u003c"),  # So no id can end the script that holds it.
    )
    with atomic_write(path) as file:
        file.write(page.encode())


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text("utf-8")
