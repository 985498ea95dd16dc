"""GML: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.formats.declared import Declared, Edge, Node, check_depth
from sbp_graphblas.io.formats.lines import at_line
from sbp_graphblas.io.text import shown

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]\n]|[^\s\[\]"]+')
# A bare ampersand is common in real files, so only whole references count.
_REFERENCE = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|[a-zA-Z]{2,8});")


class _List(NamedTuple):
    line: int
    values: dict[str, str]
    lists: list[tuple[str, "_List"]]

    def named(self, key: str) -> list["_List"]:
        return [inner for name, inner in self.lists if name == key]

    def is_directed(self, default: bool) -> bool:
        flag = self.values.get("directed", str(int(default)))
        if flag not in ("0", "1"):
            raise InputError(f"line {self.line}: 'directed' must be 0 or 1, not {shown(flag)}")
        return flag == "1"

    def required(self, key: str) -> str:
        if key not in self.values:
            raise InputError(f"line {self.line}: this node or edge has no {key}")
        return self.values[key]


def parse(text: bytes) -> Declared:
    graphs = _parse(text.decode()).named("graph")
    if len(graphs) != 1:
        raise InputError(f"expected one 'graph [ ... ]', but there are {len(graphs)}")
    directed = graphs[0].is_directed(False)
    nodes = [Node(node.line, node.required("id"), node.values) for node in graphs[0].named("node")]
    edges = [
        Edge(e.line, e.required("source"), e.required("target"), e.is_directed(directed), e.values)
        for e in graphs[0].named("edge")
    ]
    return Declared(nodes, edges, directed, ("label", "name"))


def _parse(text: str) -> _List:
    stack = [_List(1, {}, [])]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not (key[0].isalpha() or key[0] == "_"):
            raise InputError(f"line {line}: expected a key, not {shown(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise InputError(f"line {line}: the key {shown(key)} has no value")
        if value == "[":
            inner = _List(line, {}, [])
            stack[-1].lists.append((key.lower(), inner))
            stack.append(inner)
            with at_line(line):
                check_depth(len(stack))
        else:
            stack[-1].values[key.lower()] = _unquoted(value)
    if len(stack) > 1:
        raise InputError(f"line {stack[-1].line}: this '[' is never closed")
    return stack[0]


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise InputError(f"line {line}: a quote opens and is never closed")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _unquoted(value: str) -> str:
    if value[0] != '"':
        return value
    return _REFERENCE.sub(lambda reference: html.unescape(reference[0]), value[1:-1])
