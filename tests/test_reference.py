"""The generated reference is current and complete, and its examples run."""

import inspect
import re

import networkx as nx
import pytest

import neo4j_sna as sna
from docs import generate
from docs.generator.contents import list_pages
from docs.generator.docstrings import parse_docstring
from docs.generator.interface import (
    MISSING,
    describe_function,
    find_object,
    list_attributes,
    original_function,
)
from docs.generator.markdown import GENERATED_NOTICE, ApiRenderer

PAGES = list_pages()
NAMES = [name for page in PAGES for name in ApiRenderer(PAGES).list_sections(page)]
CLASSES = [name for name in NAMES if inspect.isclass(find_object(name))]
FUNCTIONS = [name for name in NAMES if name not in CLASSES]


def read_script(name):
    """Return the code under `Example:` in the docstring of a public name."""
    return parse_docstring(original_function(find_object(name))).script


def boots_a_server(name):
    return re.search(r"\b(start|temporary_server)\(", read_script(name)) is not None


SCRIPTS = [name for name in NAMES if read_script(name)]


def test_the_pages_match_the_code():
    pages = generate.render_pages()
    outdated = [
        path.name
        for path, text in pages.items()
        if not path.exists() or path.read_text(encoding="utf-8") != text
    ]
    assert outdated + generate.find_stale_pages(pages) == [], "Run `make docs`."


def test_only_generated_pages_count_as_stale(tmp_path, monkeypatch):
    monkeypatch.setattr(generate, "API_FOLDER", tmp_path)
    (tmp_path / "current.md").write_text(GENERATED_NOTICE)
    (tmp_path / "old.md").write_text(GENERATED_NOTICE)
    (tmp_path / "notes.md").write_text("# Notes")
    assert generate.find_stale_pages({tmp_path / "current.md": ""}) == [tmp_path / "old.md"]


def test_every_public_name_is_on_a_page():
    assert sorted(set(sna.__all__) - set(NAMES)) == [], "Add it to docs/generator/contents.py."


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_fully_documented(name):
    function = describe_function(find_object(name))
    docstring = function.docstring
    parts = {
        "description": docstring.description,
        "return type": function.return_hint is not MISSING,
        "example": docstring.doctest or docstring.script,
    }
    for parameter in function.parameters:
        parts[f"description of {parameter.name}"] = parameter.description
        parts[f"type of {parameter.name}"] = parameter.hint is not MISSING
    assert [part for part, is_present in parts.items() if not is_present] == []
    assert set(docstring.arguments) <= {*function.signature.parameters, "options"}


@pytest.mark.parametrize("name", CLASSES)
def test_every_attribute_is_described(name):
    attributes = list_attributes(find_object(name))
    assert [attribute.name for attribute in attributes if not attribute.description] == []


@pytest.mark.parametrize("name", [name for name in SCRIPTS if not boots_a_server(name)])
def test_the_example_runs(name, cli, store, db, tmp_path, monkeypatch):
    # The `cli` fixture sets the NEO4J_* variables.
    monkeypatch.chdir(tmp_path)
    characters = nx.les_miserables_graph()
    nx.set_node_attributes(characters, {character: character for character in characters}, "name")
    store.add(characters, label="Person", type="KNOWS")
    exec(compile(read_script(name), name, "exec"), {"sna": sna, "nx": nx, "db": db})


@pytest.mark.parametrize("name", [name for name in SCRIPTS if boots_a_server(name)])
def test_the_example_that_boots_a_server_compiles(name):
    compile(read_script(name), name, "exec")


def test_a_docstring_is_split_into_its_parts():
    def documented():
        """Add two numbers.

        Args:
            first: One number, such as
                this: 1.
            second: The other number.

        The order does not matter.

        Returns:
            The sum.

        >>> 1 + 2
        3

        Example:
            if True:
                print(1 + 2)
        """

    docstring = parse_docstring(documented)
    assert docstring.description == "Add two numbers.\n\nThe order does not matter."
    assert docstring.arguments == {
        "first": "One number, such as this: 1.",
        "second": "The other number.",
    }
    assert docstring.returns == "The sum."
    assert docstring.doctest == ">>> 1 + 2\n3"
    assert docstring.script == "if True:\n    print(1 + 2)"
