"""Write docs/reference*.md from the docstrings and the parsers: `python docs/build_reference.py`.

The pages depend on neither the terminal nor the versions of Python and the libraries.
tests/test_reference.py checks the docstrings of the names that `public_names` finds.
"""

import argparse
import ast
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from docstring_parser import numpydoc

DOCS = Path(__file__).resolve().parent
PACKAGE = "sbp_graphblas"
TOP_PAGE, COMMANDS_PAGE = "reference.md", "reference-commands.md"
WIDTH = 100

# The sections that a docstring may have, in the order in which a page shows them.
SECTIONS = {
    "Parameters": numpydoc.ParamSection,
    "Attributes": numpydoc.ParamSection,
    "Returns": numpydoc.ReturnsSection,
    "Yields": numpydoc.YieldsSection,
    "Raises": numpydoc.RaisesSection,
    "Warns": numpydoc.RaisesSection,
    "See Also": numpydoc.RaisesSection,
    "Notes": numpydoc.Section,
    "References": numpydoc.Section,
    "Examples": numpydoc.Section,
}
PARSER = numpydoc.NumpydocParser([kind(title, title) for title, kind in SECTIONS.items()])

PREAMBLE = "<!-- Do not edit: docs/build_reference.py writes this page from the code. -->"
TYPE_WORDS = (
    "In the types, *graph-like* is any graph that [`partition`](reference.md#partition) takes, "
    "*labels* is a block for each node in one of the forms listed, and *path* is a string or a "
    "`pathlib.Path`. N, E and B are the numbers of nodes, edges and blocks."
)


# Finding the public names


@dataclass(frozen=True)
class Name:
    """A public function, class, method or property."""

    module: str  # "" for the top level, or a submodule such as "generate"
    name: str  # such as "partition" or "Partition.extend"
    value: Any  # the class or function, or a property's getter
    kind: str  # "function", "class", "method" or "property"
    is_exported: bool = False  # whether `__all__` lists it

    def __str__(self) -> str:
        return f"{self.module}.{self.name}".lstrip(".")

    @property
    def docstring(self) -> str:
        return inspect.cleandoc(self.value.__doc__ or "")

    @cached_property
    def parsed(self) -> Any:
        return PARSER.parse(self.docstring)

    @property
    def summary(self) -> str:
        return self.parsed.short_description or ""

    @property
    def description(self) -> str:
        """All that comes before the first section."""
        joint = "\n\n" if self.parsed.blank_after_short_description else "\n"
        return f"{self.summary}{joint}{self.parsed.long_description or ''}".strip()

    def section(self, title: str) -> list[Any]:
        return [item for item in self.parsed.meta if item.args[0] == title]

    def listed(self, title: str) -> list[str]:
        """The names under Parameters or Attributes, where `a, b : int` lists two."""
        return [name for item in self.section(title) for name in _names_in(item)]

    @cached_property
    def source(self) -> Any:
        """The syntax tree of the definition."""
        function = inspect.unwrap(self.value)
        node = _syntax(function.__module__)
        for part in function.__qualname__.split("."):
            node = next(each for each in node.body if getattr(each, "name", None) == part)
        return node

    @property
    def returns(self) -> str:
        """The return annotation, as it is written."""
        return ast.unparse(self.source.returns).strip("'") if self.source.returns else ""

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """By the names that a docstring gives them, such as `seed` and `**options`."""
        if self.kind == "class" and issubclass(self.value, BaseException):
            return {}
        stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
        return {
            stars.get(parameter.kind, "") + name: parameter
            for name, parameter in inspect.signature(self.value).parameters.items()
            if name not in ("self", "cls")
        }

    @cached_property
    def members(self) -> list["Name"]:
        """The methods and properties that this package gives a class."""
        found: dict[str, Name] = {}
        for base in self.value.__mro__ if self.kind == "class" else ():
            for name, member in vars(base).items():
                getter = getattr(member, "fget", None) or getattr(member, "func", None)
                function = getter or getattr(member, "__func__", member)
                is_public = not name.startswith("_")
                if is_public and inspect.isfunction(function) and _is_ours(function):
                    kind = "property" if getter else "method"
                    found.setdefault(name, Name(self.module, f"{self.name}.{name}", function, kind))
        return list(found.values())

    @property
    def page(self) -> str:
        return page_of(self.module)

    @property
    def heading(self) -> str:
        return f"`{self.name}`" + " (class)" * (self.kind == "class")


@cache
def public_names() -> tuple[Name, ...]:
    """Everything in an `__all__`, the classes that those hand to a user, and their members."""
    found = []
    for module in modules():
        for name in (namespace := _imported(module)).__all__:
            if not inspect.ismodule(value := getattr(namespace, name)):
                kind = "class" if inspect.isclass(value) else "function"
                found.append(Name(module, name, value, kind, is_exported=True))
    for owner in found:  # The list grows as it is read.
        for value in (value for each in (owner, *owner.members) for value in _handed_out(each)):
            if all(value is not known.value for known in found):
                found.append(Name(owner.module, value.__name__, value, "class"))
    return tuple(each for owner in found for each in (owner, *owner.members))


def modules() -> list[str]:
    top = _imported("")
    return ["", *(name for name in top.__all__ if inspect.ismodule(getattr(top, name)))]


def page_of(module: str) -> str:
    return f"reference-{module}.md" if module else TOP_PAGE


def _handed_out(name: Name) -> Iterator[type]:
    """Our classes in a return type, an attribute's type or the arguments of a callback."""
    if name.kind == "class":
        fields = (node for node in name.source.body if isinstance(node, ast.AnnAssign))
        annotations = {ast.unparse(field.target): ast.unparse(field.annotation) for field in fields}
        given = name.listed("Parameters")
        types = [text for word, text in annotations.items() if word[0] != "_" and word not in given]
    else:
        types = [name.returns, *re.findall(r"Callable\[\[(.*?)\]", ast.unparse(name.source.args))]
    home = inspect.unwrap(name.value).__module__
    # The syntax also has the imports that are made only for the type checker.
    imports = {
        alias.name: node.module
        for node in ast.walk(_syntax(home))
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(PACKAGE)
        for alias in node.names
    }
    for word in re.findall(r"\b[A-Z]\w*", " ".join(types)):
        value = getattr(import_module(imports.get(word) or home), word, None)
        if inspect.isclass(value) and _is_ours(value):
            yield value


def _imported(module: str) -> Any:
    return import_module(f"{PACKAGE}.{module}".rstrip("."))


@cache
def _syntax(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(sys.modules[module]))


def _is_ours(value: Any) -> bool:
    return (value.__module__ or "").partition(".")[0] == PACKAGE


def _names_in(item: Any) -> list[str]:
    return [name.strip() for name in item.arg_name.split(",")]


# The pages of the library


def library_page(module: str) -> str:
    names = [n for n in public_names() if n.module == module and n.kind in ("function", "class")]
    names.sort(key=lambda name: (name.kind == "class", name.name.lower()))
    about = inspect.cleandoc(_imported(module).__doc__)
    # After its summary, the top level's docstring is for those who read its code.
    about = _escaped(about if module else about.partition("\n\n")[0])
    parts = [f"# Reference: `{_imported(module).__name__}`", _navigation(page_of(module)), about]
    parts += [TYPE_WORDS.replace(f"({page_of(module)}#", "(#")] * (module != "ops")
    rows = [(f"[{n.heading}](#{anchor(n.heading)})", _escaped(n.summary)) for n in names]
    parts.append(_table(("name", "summary"), rows))
    for name in names:
        parts += _entry(name, "##")
        for member in filter(_has_heading, name.members):
            parts += _entry(member, "###")
    return _page(parts)


def _has_heading(name: Name) -> bool:
    """A property without sections is only an item among its class's attributes."""
    return name.kind != "property" or bool(name.parsed.meta)


def _entry(name: Name, marks: str) -> Iterator[str]:
    yield f"{marks} {name.heading}"
    # Users make no objects of a class that lists no parameters.
    if name.kind in ("function", "method") or name.section("Parameters"):
        yield f"```py\n{_call(name)}\n```"
    yield _prose(name.description, name)
    for title in SECTIONS:
        if text := _section(name, title):
            yield f"**{title}**\n\n{text}"


def _call(name: Name) -> str:
    words = []
    for word, parameter in name.parameters.items():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(w[0] == "*" for w in words):
            words.append("*")
        has_default = parameter.default is not parameter.empty
        words.append(f"{word}={_literal(parameter.default)}" if has_default else word)
    start = name.name if name.kind == "method" else f"sbp.{name}"
    if len(line := f"{start}({', '.join(words)})") <= WIDTH:
        return line
    lines = textwrap.fill(", ".join(words), WIDTH - 12, break_on_hyphens=False)
    return f"{start}(\n{textwrap.indent(lines, '    ')}\n)"


def _literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def _section(name: Name, title: str) -> str:
    items = name.section(title)
    if title == "Examples":
        whole = "\n\n".join(item.description or "" for item in items)
        runs = re.split(r"(^>>>.*?)(?:\n\n|\Z)", whole, flags=re.M | re.S)
        return "\n\n".join(
            f"```pycon\n{text}\n```" if text.startswith(">>>") else _prose(text, name)
            for text in filter(None, map(str.strip, runs))
        )
    if SECTIONS[title] is numpydoc.Section:
        return "\n\n".join(_prose(item.description or "", name) for item in items)
    if SECTIONS[title] is not numpydoc.ParamSection:
        return "\n".join(_item(_type(x.type_name or "", name), x.description, name) for x in items)
    lines = []
    for item in items:
        words = _names_in(item)
        details = [_type(item.type_name, name)] if item.type_name else []
        details += _defaults(name, words) if title == "Parameters" else []
        lines.append(_item(_term(words, details), item.description, name))
    for member in name.members if title == "Attributes" else ():
        word = member.name.partition(".")[2]
        if member.kind == "property" and word not in name.listed(title):
            kind = re.sub(r"\bMatrix", "graphblas.Matrix", member.returns.replace("np.", "numpy."))
            lines.append(_item(_term([word], [_type(kind, name)]), member.description, name))
    return "\n".join(lines)


def _defaults(name: Name, words: list[str]) -> list[str]:
    values = (name.parameters[word].default for word in words if word in name.parameters)
    shown = dict.fromkeys(f"`{_literal(x)}`" for x in values if x is not inspect.Parameter.empty)
    return [f"default {' and '.join(shown)}"] if shown else []


def _term(words: list[str], details: list[str]) -> str:
    return ", ".join(f"**`{word}`**" for word in words) + f" ({', '.join(details)})" * bool(details)


def _item(term: str, description: str | None, name: Name) -> str:
    if not description:
        return f"- {term}"
    # A blank line would space out the whole list, so paragraphs run together.
    text = re.sub(r"\n\n+", "\n", _prose(description, name))
    return f"- {term}: {textwrap.indent(text, '  ').lstrip()}"


def _type(text: str, name: Name) -> str:
    def link(found: re.Match[str]) -> str:
        return _link(found[0], found[0], name)

    return re.sub(r"(?<![\w.])[A-Z]\w+", link, re.sub(r"([][*<])", r"\\\1", text))


def _prose(text: str, name: Name) -> str:
    """Markdown in which public names and the manual's pages are links."""
    own = {*name.parameters, *name.listed("Attributes")}

    def link(found: re.Match[str]) -> str:
        return found[0] if found[1] in {None, *own} else _link(found[0], found[1], name)

    linked = re.sub(r"(?<!`)`([^`]+)`(?!`)|``[^`]+``", link, _escaped(text))
    linked = re.sub(r"(?<![\w/(`])docs/([\w-]+\.md)", r"[\1](\1)", linked)
    # Lines that were only wrapped are joined, lest one that starts with "1." becomes a list.
    return re.sub(r"(?<=\S)\n *(?!- )(?=\S)", " ", linked)


def _link(shown: str, word: str, origin: Name) -> str:
    """`word` is a name on this page or at the top level, or one that starts with "sbp."."""
    nearby = [] if word.startswith("sbp.") else [f"{origin.module}.{word}"]
    targets = _linkable()
    target = next(filter(None, map(targets.get, [*nearby, word.removeprefix("sbp.")])), origin)
    if target is origin:
        return shown
    return f"[{shown}]({target.page * (target.page != origin.page)}#{anchor(target.heading)})"


@cache
def _linkable() -> dict[str, Name]:
    return {str(name): name for name in public_names() if _has_heading(name)}


# The page of the commands


def commands_page() -> str:
    parser = import_module(f"{PACKAGE}.cli").build_parser()
    commands = list(_commands(parser))
    parts = [
        "# Reference: commands",
        _navigation(COMMANDS_PAGE),
        "`sbp COMMAND --help` prints the same flags, and `sbp --version` the release. "
        "[api.md](api.md#commands) describes the output and the exit statuses.",
        _table(
            ("command", "summary"),
            [(f"[`{prog}`](#{anchor(prog)})", _escaped(text)) for prog, text, _ in commands],
        ),
    ]
    first_use: dict[str, str] = {}
    for prog, _, command in commands:
        parts += [f"## `{prog}`", f"```text\n{_usage(prog, command)}\n```"]
        parts += [_with_code(text) for text in (command.description, command.epilog) if text]
        # argparse's own two groups come first, and are shown as one.
        positional, optional, *others = command._action_groups
        groups = [("", positional._group_actions + optional._group_actions)]
        for title, actions in groups + [(group.title, group._group_actions) for group in others]:
            if not (rows := [_flag_row(action) for action in actions if _is_listed(action)]):
                continue
            table = _table(("argument", "meaning"), rows)
            if title and (first := first_use.setdefault(table, prog)) != prog:
                table = f"The flags are those of [`{first}`](#{anchor(first)})."
            parts += [f"**{title[0].upper()}{title[1:]}**", table] if title else [table]
    return _page(parts)


def _commands(parser: argparse.ArgumentParser, prog: str = "sbp") -> Iterator[tuple[str, str, Any]]:
    """The name, summary and parser of each command, at any depth."""
    for action in filter(_has_commands, parser._actions):
        for choice in action._choices_actions:
            command = action.choices[choice.dest]
            yield f"{prog} {choice.dest}", choice.help, command
            yield from _commands(command, f"{prog} {choice.dest}")


def _has_commands(action: argparse.Action) -> bool:
    return action.nargs == argparse.PARSER


def _is_listed(action: argparse.Action) -> bool:
    return action.help != argparse.SUPPRESS and action.dest != "help" and not _has_commands(action)


def _usage(prog: str, command: argparse.ArgumentParser) -> str:
    if command.usage:
        return "\n".join(line.strip() for line in (command.usage % {"prog": prog}).splitlines())
    words = [_spelled(action)[0] for action in command._actions if action.required]
    for group in command._mutually_exclusive_groups:
        if group.required:
            words.append(f"({' | '.join(_spelled(each)[0] for each in group._group_actions)})")
    return " ".join([prog, *words, "[options]"])


def _spelled(action: argparse.Action) -> list[str]:
    """Each way to give an argument, such as `-o OUT` and `--output OUT`."""
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    if action.nargs == "?":
        value = f"[{value}]"
    elif action.nargs in ("+", "*"):
        value += "..."
    return [f"{flag} {value}".strip() for flag in action.option_strings or [""]]


def _with_code(text: str) -> str:
    """A help text as Markdown, with its flags and commands as code."""
    code = r"'(sbp [^']+)'|(?<![\w`])(--[a-z-]+|node<TAB>block)"
    return _escaped(re.sub(code, lambda found: f"`{found[1] or found[2]}`", text))


def _flag_row(action: argparse.Action) -> tuple[str, str]:
    meaning = _with_code((action.help or "") % vars(action))
    # Choices that the help does not name would otherwise be missing from the page.
    if not set(map(str, action.choices or ())) <= set(re.findall(r"[\w-]+", meaning)):
        meaning += f". One of {', '.join(f'`{choice}`' for choice in action.choices or ())}"
    return ", ".join(f"`{way}`" for way in _spelled(action)), meaning


# Markdown


def anchor(heading: str) -> str:
    """The anchor that GitHub gives a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _escaped(text: str) -> str:
    """Outside code, `<` and `*` stand for themselves."""
    return re.sub(r"(`[^`]*`)|([<*])", lambda found: found[1] or f"\\{found[2]}", text)


def _table(header: tuple[str, str], rows: Iterable[tuple[str, str]]) -> str:
    lines = (" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows)
    return "\n".join([f"| {' | '.join(header)} |", "|---|---|", *(f"| {x} |" for x in lines)])


def _navigation(current: str) -> str:
    titles = {page_of(module): f"`sbp.{module}`" if module else "`sbp`" for module in modules()}
    titles |= {COMMANDS_PAGE: "commands", "api.md": "overview"}
    return " · ".join(
        f"**{title}**" if page == current else f"[{title}]({page})"
        for page, title in titles.items()
    )


def _page(parts: list[str]) -> str:
    return "\n\n".join([PREAMBLE, *parts]) + "\n"


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    library = {page_of(module): library_page(module) for module in modules()}
    return library | {COMMANDS_PAGE: commands_page()}


if __name__ == "__main__":
    sys.path.insert(0, str(DOCS.parent))  # Describe this checkout, and not an installed copy.
    for file, page in pages().items():
        (DOCS / file).write_text(page, "utf-8", newline="\n")
