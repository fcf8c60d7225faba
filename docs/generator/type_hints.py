"""Resolve type annotations, and format them in the same way on every version of Python."""

from __future__ import annotations

import ast
import functools
import inspect
import sys
from collections.abc import Callable
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

# These libraries export a class from a subpackage. The others export it from their top level.
_PUBLIC_MODULES = {"scipy": "scipy.sparse", "plotly": "plotly.graph_objects"}
_UNQUALIFIED_PACKAGES = {"builtins", "collections", "neo4j_sna", "os", "pathlib", "typing"}


def resolve_hints(annotated: Any) -> dict[str, Any]:
    """Return the evaluated annotations of a function or class, with their `Annotated` metadata."""
    owners = annotated.__mro__ if inspect.isclass(annotated) else [annotated]
    names: dict[str, Any] = {}
    for owner in reversed(owners):
        if owner.__module__.startswith("neo4j_sna"):
            names.update(_import_type_checking_names(sys.modules[owner.__module__]))
    return get_type_hints(annotated, localns=names, include_extras=True)


@functools.cache
def _import_type_checking_names(module: ModuleType) -> dict[str, Any]:
    """Run the module's `if TYPE_CHECKING:` blocks, and return the names that they define."""
    names: dict[str, Any] = {}
    for statement in ast.parse(inspect.getsource(module)).body:
        if isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING":
            code = compile(ast.Module(statement.body, []), module.__name__, "exec")
            exec(code, dict(vars(module)), names)
    return names


def list_alternatives(hint: Any) -> list[Any]:
    """Return the members of a union, or the hint alone, without `Annotated` metadata."""
    if get_origin(hint) is Annotated:
        return list_alternatives(get_args(hint)[0])
    if get_origin(hint) in (Union, UnionType):
        return [inner for member in get_args(hint) for inner in list_alternatives(member)]
    return [hint]


def format_hint(hint: Any) -> str:
    """Return the hint as Python source, with type aliases expanded."""
    if isinstance(hint, list):  # The parameters of a Callable.
        return f"[{', '.join(map(format_hint, hint))}]"
    if hint is Ellipsis:
        return "..."
    if hint is None or hint is NoneType:
        return "None"
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Annotated, Union, UnionType):
        return " | ".join(map(format_hint, list_alternatives(hint)))
    if origin is Literal:
        return " | ".join(map(repr, arguments))
    if origin is None:
        return _qualified_name(hint)
    name = _qualified_name(origin)
    says_nothing = origin is not Callable and all(argument is Any for argument in arguments)
    if says_nothing or name == "PathLike":
        return name
    return f"{name}[{', '.join(map(format_hint, arguments))}]"


def _qualified_name(cls: Any) -> str:
    """Return the name by which users know a class, such as `int` or `pandas.DataFrame`."""
    package = cls.__module__.partition(".")[0]
    if package in _UNQUALIFIED_PACKAGES:
        return str(cls.__name__)
    return f"{_PUBLIC_MODULES.get(package, package)}.{cls.__name__}"
