"""Rules about the source that import-linter cannot express."""

import ast
import re
from collections import Counter
from pathlib import Path

import neo4j_sna

PACKAGE = Path(neo4j_sna.__file__).parent
MODULES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def modules_using(*attributes):
    """Return the modules that read an attribute with one of these names."""
    return {
        name
        for name, tree in MODULES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in attributes
    }


def test_only_the_database_package_touches_a_connection():
    users = modules_using("connection", "_connection")
    assert {name.partition("/")[0] for name in users} == {"database"}


def test_only_the_executor_commits():
    assert modules_using("transact") == {"database/write/executor.py"}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_message_points_to_a_file_that_the_wheel_does_not_ship():
    texts = [
        node.value
        for tree in MODULES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    ]
    unshipped = re.compile(r"\b(docs|docker|benchmarks|tests)/\w|\w\.md\b")
    assert [text for text in texts if unshipped.search(text)] == []
