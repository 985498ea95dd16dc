"""GraphML, through expat with no entities. Nested graphs are read as one."""

import re
from xml.parsers import expat

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.declared import Edge, Node, check_depth, link
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.text import shown


def read(text: bytes, options: ReadOptions) -> EdgeList:
    document = _Document()
    document.parse(text)
    if document.directed is None:
        raise InputError("there is no <graph> in it")
    edges = [e._replace(attributes=document.edge_defaults | e.attributes) for e in document.edges]
    # igraph and yEd make up the keys n0, n1, ..., and keep the real names in an attribute.
    made_up = all(re.fullmatch("n[0-9]+", node.key) for node in document.nodes)
    naming = ("name", "label") if made_up else ()
    return link(document.nodes, edges, document.directed, naming, options)


class _Document:
    """The nodes and edges of a document, gathered as expat reports its elements."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.edge_defaults: dict[str, str] = {}
        self.directed: bool | None = None
        self._names: dict[str, str] = {}  # of the attributes, by their keys
        # Each open element: its tag, its XML attributes, and the <data> found in it so far.
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate("utf-8")

    def parse(self, text: bytes) -> None:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entity
        indent = len(text) - len(text.lstrip())  # XML allows nothing before its declaration.
        n_skipped = text.count(b"\n", 0, indent)
        try:
            parser.Parse(text[indent:], True)
        except (InputError, expat.ExpatError) as error:
            is_ours = isinstance(error, InputError)
            cause = error if is_ours else f"bad XML ({expat.ErrorString(parser.ErrorCode)})"
            raise InputError(f"line {parser.CurrentLineNumber + n_skipped}: {cause}") from None

    def _start(self, qualified: str, given: dict[str, str]) -> None:
        tag, line = qualified.rpartition(":")[2], self._parser.CurrentLineNumber
        parent = self._open[-1][0] if self._open else None
        data: dict[str, str] = {}
        if parent is None and tag != "graphml":
            raise InputError(f"this XML is {shown(tag)}, not GraphML")
        if tag == "key":
            key = _required(given, "id", tag)
            self._names[key] = given.get("attr.name", key)
        elif tag == "graph" and parent == "graphml":
            if self.directed is not None:
                raise InputError("a second <graph>; keep one graph to a file")
            self.directed = given.get("edgedefault", "directed").lower() != "undirected"
        elif tag == "node" and parent == "graph":
            self.nodes.append(Node(line, _required(given, "id", tag), data))
        elif tag == "edge" and parent == "graph":
            ends = _required(given, "source", tag), _required(given, "target", tag)
            one_way = given.get("directed", str(self.directed)).lower() in ("true", "1")
            self.edges.append(Edge(line, *ends, one_way, data))
        elif tag == "hyperedge":
            raise InputError("a hyperedge is not an edge between two nodes")
        self._open.append((tag, given, data))
        self._text.clear()
        check_depth(len(self._open))

    def _end(self, _: str) -> None:
        tag, given, _data = self._open.pop()
        if tag == "data":
            key = given.get("key", "")
            self._open[-1][2][self._names.get(key, key)] = "".join(self._text).strip()
        elif tag == "default" and self._open[-1][0] == "key":
            declaration = self._open[-1][1]
            if declaration.get("for", "all") in ("edge", "all"):
                self.edge_defaults[self._names[declaration["id"]]] = "".join(self._text).strip()


def _required(given: dict[str, str], name: str, tag: str) -> str:
    if name not in given:
        raise InputError(f"this <{tag}> has no {name}")
    return given[name]


def _refuse_entity(*_: object) -> None:
    raise InputError("XML entities can expand without bound, so the limit on them is 0")
