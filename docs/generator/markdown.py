"""Render the API reference and the list of queries as Markdown."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args, get_origin

from docs.generator.contents import ReferencePage
from docs.generator.docstrings import PROMPT, Docstring, join_lines, parse_docstring
from docs.generator.interface import (
    MISSING,
    FunctionDoc,
    describe_function,
    find_object,
    list_attributes,
    list_methods,
    original_function,
)
from docs.generator.type_hints import format_hint, list_alternatives
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Algorithm
from neo4j_sna.database.read.library.queries import load_queries

GENERATED_NOTICE = "<!-- Generated from the code by `make docs`. Do not edit. -->"
_SIGNATURE_WIDTH = 88
_INDEX_INTRODUCTION = """\
These pages describe every public function and class of `neo4j_sna`. For the command line, run
`neo4j-sna COMMAND --help`. The ready-made Cypher queries have [their own page](../queries.md).

The examples assume the names below. The database holds `Person` nodes with the properties `id` and
`name`, joined by `KNOWS` relationships with a `weight`.

```python
import networkx as nx
import neo4j_sna as sna
from neo4j_sna import *

db = sna.connect()
```"""
_ALGORITHMS_INTRODUCTION = """\
Each algorithm is a function that takes the graph first. It is also a command of the same name,
with dashes for underscores. An algorithm that cannot use the graph's weights or direction ignores
them and gives a warning."""
_QUERIES_INTRODUCTION = """\
Each query answers one question about stored results. Run one with `neo4j-sna query NAME`, which
substitutes your own label, type and property names, or paste its file into any Cypher client."""


class ApiRenderer:
    """Renders the pages of the API reference, with links between them.

    Each function has one section. Where several classes share a method, or a method has an alias,
    the section is under the first name and the other names link to it.
    """

    def __init__(self, pages: Sequence[ReferencePage]) -> None:
        self._pages = pages
        # The name and the page of the section that documents each class and function.
        self._locations: dict[Any, tuple[str, ReferencePage]] = {}
        for page in pages:
            for name in page.names:
                self._locations[original_function(find_object(name))] = name, page
        for page in pages:
            for name in page.names:
                for method_name, method in _list_qualified_methods(name).items():
                    self._locations.setdefault(original_function(method), (method_name, page))

    def list_sections(self, page: ReferencePage) -> list[str]:
        """Return the names that have a section on the page, in order."""
        names = []
        for name in page.names:
            names.append(name)
            for method_name, method in _list_qualified_methods(name).items():
                if self._locations[original_function(method)] == (method_name, page):
                    names.append(method_name)
        return list(dict.fromkeys(names))

    def render_index(self) -> str:
        """Return the index: a table of the pages, and a table of the algorithms."""
        page_rows = [
            (f"[{page.title}]({page.file_name})", ", ".join(map(self._link, page.names)))
            for page in self._pages
        ]
        names = [name for page in self._pages for name in page.names if name in ALGORITHMS]
        algorithm_rows = [
            (self._link(name), *self._list_traits(ALGORITHMS[name])) for name in names
        ]
        return _render_document(
            "API reference",
            _INDEX_INTRODUCTION,
            "## Pages",
            _render_table(("Page", "Contents"), page_rows),
            "## Algorithms",
            _ALGORITHMS_INTRODUCTION,
            _render_table(("Algorithm", "Result", "Weights", "Direction"), algorithm_rows),
        )

    def render_page(self, page: ReferencePage) -> str:
        """Return one page of functions and classes."""
        sections = []
        for name in self.list_sections(page):
            if inspect.isclass(find_object(name)):
                sections.append(self._render_class(name))
            else:
                sections.append(self._render_function(name))
        contents = ", ".join(f"[`{name}`](#{_anchor(name)})" for name in page.names)
        navigation = f"[API reference](README.md): {contents}"
        return _render_document(page.title, navigation, page.introduction, *sections)

    def _render_function(self, name: str) -> str:
        """Return the section of a function or method."""
        function = describe_function(find_object(name))
        parameter_rows = [
            (
                f"`{parameter.name}`",
                self._render_type(parameter.hint),
                "required" if parameter.default is MISSING else f"`{parameter.default!r}`",
                parameter.description,
            )
            for parameter in function.parameters
        ]
        raised = [
            f"**Raises** `{error}`: {why}" for error, why in function.docstring.raises.items()
        ]
        algorithm = ALGORITHMS.get(name)
        return _join_blocks(
            f"## {name}",
            _render_code("python", _format_signature(name, function.signature)),
            function.docstring.description,
            self._render_other_names(name),
            _render_traits(algorithm) if algorithm else "",
            _render_table(("Parameter", "Type", "Default", "Meaning"), parameter_rows),
            self._render_return(function),
            *raised,
            _render_example(function.docstring),
            _render_command(algorithm) if algorithm else "",
        )

    def _render_class(self, name: str) -> str:
        """Return the section of a class, with tables of its attributes and methods."""
        cls = find_object(name)
        docstring = parse_docstring(cls)
        attributes = list_attributes(cls)
        ancestry = ""
        if issubclass(cls, Exception):
            ancestry = self._render_exception_ancestry(cls)
            # Only the base class lists the attributes that every error has.
            attributes = [each for each in attributes if not hasattr(cls.__base__, each.name)]
        attribute_rows = [
            (f"`{attribute.name}`", self._render_type(attribute.hint), attribute.description)
            for attribute in attributes
        ]
        method_rows = [
            (f"[`{method_name}`]({self._url(method)})", parse_docstring(method).summary)
            for method_name, method in list_methods(cls).items()
        ]
        return _join_blocks(
            f"## {name}",
            docstring.description,
            ancestry,
            _render_table(("Attribute", "Type", "Meaning"), attribute_rows),
            _render_table(("Method", "Summary"), method_rows),
            _render_example(docstring),
        )

    def _render_exception_ancestry(self, cls: type) -> str:
        text = f"A subclass of {' and '.join(map(self._render_type, cls.__bases__))}."
        if hasattr(cls, "exit_code"):
            text += f" A command that fails with this error exits with code {cls.exit_code}."
        return text

    def _render_other_names(self, name: str) -> str:
        """Return a sentence that lists a method's aliases and its names in other classes."""
        function = original_function(find_object(name))
        other_names = [
            f"`{method_name}`"
            for page in self._pages
            for class_name in page.names
            for method_name, method in _list_qualified_methods(class_name).items()
            if original_function(method) is function and method_name != name
        ]
        return f"Also available as {', '.join(other_names)}." if other_names else ""

    def _render_return(self, function: FunctionDoc) -> str:
        if function.return_hint is MISSING:
            return ""
        returned = self._render_type(function.return_hint)
        if function.is_context_manager:
            returned = f"a context manager that yields {returned}"
        return f"**Returns** {returned}. {function.docstring.returns}".strip()

    def _render_type(self, hint: Any) -> str:
        """Return the alternatives of a type in words, with links to the documented classes."""
        if hint is MISSING:
            return ""
        alternatives = []
        for member in list_alternatives(hint):
            if get_origin(member) is Literal:
                alternatives += [f"`{value!r}`" for value in get_args(member)]
            else:
                alternatives.append(self._render_single_type(member))
        *others, last = alternatives
        return f"{', '.join(others)} or {last}" if others else last

    def _render_single_type(self, hint: Any) -> str:
        """Return a type that is not a union, linked to the first documented class in it."""
        if get_origin(hint) is tuple and Ellipsis not in get_args(hint):
            return f"a tuple of {' and '.join(map(self._render_type, get_args(hint)))}"
        text, urls = format_hint(hint), self._list_class_urls()
        mentioned = [name for name in re.findall(r"[\w.]+", text) if name in urls]
        return f"[`{text}`]({urls[mentioned[0]]})" if mentioned else f"`{text}`"

    def _list_class_urls(self) -> dict[str, str]:
        """Return a URL by class name. An internal base class links to its first public subclass."""
        classes = [documented for documented in self._locations if inspect.isclass(documented)]
        urls = {cls.__name__: self._url(cls) for cls in classes}
        for cls in classes:
            for base in cls.__mro__:
                if base.__module__.startswith("neo4j_sna"):
                    urls.setdefault(base.__name__, self._locations[cls][1].file_name)
        return urls

    def _list_traits(self, algorithm: Algorithm) -> tuple[str, str, str]:
        result = self._render_type(algorithm.result)
        return result, _describe_use(algorithm.weights), _describe_use(algorithm.direction)

    def _url(self, documented: Any) -> str:
        name, page = self._locations[original_function(documented)]
        return f"{page.file_name}#{_anchor(name)}"

    def _link(self, name: str) -> str:
        return f"[`{name}`]({self._url(find_object(name))})"


def render_queries() -> str:
    """Return the page that lists the ready-made queries, from the comments in their files."""
    rows = []
    for name, query in load_queries().items():
        question, *details = re.findall(r"(?m)^// (.*)", query.text)
        link = f"[`{name}`](../../cypher/{name}.cypher)"
        rows.append((link, question, join_lines(" ".join(details))))
    table = _render_table(("Query", "Question", "Details"), rows)
    return _render_document("Ready-made queries", _QUERIES_INTRODUCTION, table)


def _list_qualified_methods(name: str) -> dict[str, Any]:
    """Return the methods of the named class by their dotted names. A function has none."""
    documented = find_object(name)
    if not inspect.isclass(documented):
        return {}
    return {f"{name}.{short}": method for short, method in list_methods(documented).items()}


def _format_signature(name: str, signature: inspect.Signature) -> str:
    """Return the signature, wrapped between parameters if it is long."""
    one_line = f"{name}{signature}"
    if len(one_line) <= _SIGNATURE_WIDTH:
        return one_line
    parameters = textwrap.wrap(str(signature)[1:-1], _SIGNATURE_WIDTH - 4, break_on_hyphens=False)
    return "\n".join([f"{name}(", *(f"    {line}" for line in parameters), ")"])


def _describe_use(use: bool | str) -> str:
    """Say whether an algorithm uses weights or direction: always, never, or with a named option."""
    if isinstance(use, str):
        return f"used with `{use}`"
    return "used" if use else "not used"


def _render_traits(algorithm: Algorithm) -> str:
    weights, direction = _describe_use(algorithm.weights), _describe_use(algorithm.direction)
    return f"**Weights:** {weights}. **Direction:** {direction}."


def _render_command(algorithm: Algorithm) -> str:
    command = f"neo4j-sna {algorithm.name.replace('_', '-')} {algorithm.example}"
    return _join_blocks("**Command**", _render_code("sh", command))


def _render_example(docstring: Docstring) -> str:
    """Return the docstring's examples. Prose between the parts of a doctest stays prose."""
    blocks = []
    for paragraph in re.split(r"\n\n(?!>>>)|(?<=[.:])\n\n", docstring.doctest):
        if paragraph.startswith(PROMPT):
            blocks.append(_render_code("pycon", re.sub(r" *# doctest:.*", "", paragraph)))
        elif paragraph:
            blocks.append(paragraph)
    if docstring.script:
        blocks.append(_render_code("python", docstring.script))
    return _join_blocks("**Example**", *blocks) if blocks else ""


def _render_code(language: str, code: str) -> str:
    return f"```{language}\n{code}\n```"


def _render_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table, or an empty string if there are no rows."""
    lines = [_render_row(row) for row in rows]
    if not lines:
        return ""
    return "\n".join([_render_row(header), "|---" * len(header) + "|", *lines])


def _render_row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _render_document(title: str, *blocks: str) -> str:
    # Without `fmt:off`, ruff would reformat the code blocks, and the page would not match the code.
    return _join_blocks(f"{GENERATED_NOTICE}\n<!-- fmt:off -->\n# {title}", *blocks) + "\n"


def _join_blocks(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)


def _anchor(heading: str) -> str:
    """Return the anchor that GitHub gives to a heading."""
    return heading.lower().replace(".", "")
