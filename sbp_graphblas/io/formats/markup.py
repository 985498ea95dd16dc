"""What GraphML and GEXF share: XML through expat, with no entities."""

from typing import Any, NamedTuple
from xml.parsers import expat

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.formats.declared import Declared, Edge, Node, check_depth
from sbp_graphblas.io.text import shown


class Element(NamedTuple):
    tag: str
    line: int
    given: dict[str, str]  # its XML attributes
    data: dict[str, str]  # the graph's attributes that were found in it so far

    def required(self, name: str) -> str:
        if name not in self.given:
            raise InputError(f"this <{self.tag}> has no {name}")
        return self.given[name]


class Document:
    """The nodes and edges of a document, gathered as expat reports its elements."""

    title: str  # of the format, which is also the root's tag

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.names: dict[Any, str] = {}  # of the attributes, by their keys
        self.directed: bool | None = None
        self.open: list[Element] = []  # the ancestors of the element at hand
        self._text: list[str] = []
        self._parser = expat.ParserCreate("utf-8")

    def start(self, element: Element, parent: Element) -> None:
        raise NotImplementedError

    def end(self, element: Element, parent: Element, text: str) -> None:
        raise NotImplementedError

    def parse(self, text: bytes) -> Declared:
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
        if self.directed is None:
            raise InputError("there is no <graph> in it")
        nodes = [n._replace(attributes=self.defaults["node"] | n.attributes) for n in self.nodes]
        edges = [e._replace(attributes=self.defaults["edge"] | e.attributes) for e in self.edges]
        return Declared(nodes, edges, self.directed, ())

    def open_graph(self, directed: bool) -> None:
        if self.directed is not None:
            raise InputError("a second <graph>; keep one graph to a file")
        self.directed = directed

    def _start(self, qualified: str, given: dict[str, str]) -> None:
        element = Element(qualified.rpartition(":")[2], self._parser.CurrentLineNumber, given, {})
        if self.open:
            self.start(element, self.open[-1])
        elif element.tag != self.title.lower():
            raise InputError(f"this XML is {shown(element.tag)}, not {self.title}")
        self.open.append(element)
        self._text.clear()
        check_depth(len(self.open))

    def _end(self, _: str) -> None:
        element = self.open.pop()
        if self.open:
            self.end(element, self.open[-1], "".join(self._text).strip())
        self._text.clear()


def _refuse_entity(*_: object) -> None:
    raise InputError("XML entities can expand without bound, so the limit on them is 0")
