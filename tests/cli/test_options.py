"""The declarations from which keywords, flags and job keys are derived."""

import ast
import inspect
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Annotated, Literal, get_type_hints

from neo4j_sna.files import options as file_options
from neo4j_sna.files.options import FileKeywords, FileOptions
from neo4j_sna.runtime.options import REQUIRED, Option, options_of


def test_a_dataclass_gives_its_options_their_kinds_and_defaults():
    @dataclass
    class Settings:
        path: Annotated[Path, Option("Read this file.")]
        count: Annotated[int | None, Option("Read this many rows.")] = 3
        order: Annotated[Literal["up", "down"], Option("Sort this way.")] = "up"
        names: Annotated[list[str], Option("Keep these.", kind="names")] = field(
            default_factory=list
        )
        internal: bool = False

    options = options_of(Settings)
    assert {name: (option.kind, option.default) for name, option in options.items()} == {
        "path": ("path", REQUIRED),
        "count": ("integer", 3),
        "order": ("choice", "up"),
        "names": ("names", []),
    }
    assert options["order"].choices == ("up", "down")


def test_the_file_keywords_are_the_fields_of_file_options_at_run_time_and_for_mypy():
    assert options_of(FileKeywords) == options_of(FileOptions)
    assert list(options_of(FileOptions)) == [option.name for option in fields(FileOptions)]

    module = ast.parse(inspect.getsource(file_options))
    (for_mypy,) = (
        node
        for node in ast.walk(module)
        if isinstance(node, ast.ClassDef) and node.name == "FileKeywords"
    )
    keywords = [node for node in for_mypy.body if isinstance(node, ast.AnnAssign)]
    assert {keyword.target.id: ast.unparse(keyword.annotation) for keyword in keywords} == {
        name: str(hint) for name, hint in get_type_hints(FileOptions).items()
    }
