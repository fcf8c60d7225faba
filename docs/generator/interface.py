"""Descriptions of the public functions and classes, from their annotations and docstrings."""

from __future__ import annotations

import functools
import inspect
from dataclasses import dataclass
from importlib import import_module
from typing import Annotated, Any, Unpack, get_args, get_origin

from docs.generator.docstrings import Docstring, join_lines, parse_docstring
from docs.generator.type_hints import resolve_hints
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.runtime.options import Option

MISSING: Any = inspect.Parameter.empty
_GRAPH_DESCRIPTION = "The graph to analyse."


@dataclass(frozen=True)
class FieldDoc:
    """A parameter, attribute or property. `hint` and `default` may be `MISSING`."""

    name: str
    hint: Any
    description: str
    default: Any = MISSING


@dataclass(frozen=True)
class FunctionDoc:
    """A function or method.

    Attributes:
        signature: The names and defaults of the parameters, without `self` or annotations.
        return_hint: The return type, or `MISSING`. For a context manager it is the yielded type.
    """

    signature: inspect.Signature
    docstring: Docstring
    parameters: list[FieldDoc]
    return_hint: Any
    is_context_manager: bool


def find_object(name: str) -> Any:
    """Return the object with a dotted name such as `Graph.subgraph` or `server.start`."""
    module = "neo4j_sna.server" if name.startswith("server.") else "neo4j_sna"
    outer_name, _, method_name = name.removeprefix("server.").partition(".")
    found = getattr(import_module(module), outer_name)
    return list_methods(found)[method_name] if method_name else found


def original_function(function: Any) -> Any:
    """Return the function as it was written, without decorators or a bound class."""
    return inspect.unwrap(getattr(function, "__func__", function))


def describe_function(function: Any) -> FunctionDoc:
    """Describe a function or method. A description that the code lacks is left empty."""
    # Decorators rewrite the docstring and drop the annotations, but they also spell out the
    # keywords of `**options`. So only the signature comes from the decorated function.
    original = original_function(function)
    docstring = parse_docstring(original)
    hints = _resolve_parameter_hints(original)
    descriptions = docstring.arguments
    if any(algorithm.function is original for algorithm in ALGORITHMS.values()):
        descriptions = {"graph": _GRAPH_DESCRIPTION, **descriptions}

    parameters, fields = [], []
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self":
            continue
        hint = hints.get(name, MISSING)
        description = _describe_parameter(hint, descriptions.get(name, ""))
        parameters.append(parameter.replace(annotation=MISSING))
        fields.append(FieldDoc(name, hint, description, parameter.default))

    return_hint = hints.get("return", MISSING)
    is_context_manager = inspect.isgeneratorfunction(original) and function is not original
    if is_context_manager:
        return_hint = get_args(return_hint)[0]
    signature = inspect.Signature(parameters)
    return FunctionDoc(signature, docstring, fields, return_hint, is_context_manager)


def _resolve_parameter_hints(function: Any) -> dict[str, Any]:
    """Return the function's type hints, including one for each key of `**options: Unpack[...]`."""
    hints = resolve_hints(function)
    for hint in list(hints.values()):
        if get_origin(hint) is Unpack:
            hints = resolve_hints(get_args(hint)[0]) | hints
    return hints


def _describe_parameter(hint: Any, from_docstring: str) -> str:
    """Return a parameter's meaning and its bounds. The docstring takes precedence over `Option`."""
    metadata = get_args(hint)[1:] if get_origin(hint) is Annotated else ()
    option = next((item for item in metadata if isinstance(item, Option)), None)
    if option is None:
        return from_docstring
    description = from_docstring or option.help
    bounds = [f"{name.replace('_', ' ')} {limit:g}" for name, limit in option.bounds.items()]
    if bounds:
        description += f" Must be {' and '.join(bounds)}."
    return description


def list_attributes(cls: type) -> list[FieldDoc]:
    """Describe the public attributes and properties of a class, including inherited ones."""
    descriptions: dict[str, str] = {}
    for base in reversed(cls.__mro__):
        descriptions.update(parse_docstring(base).attributes)
    attributes = {
        name: FieldDoc(name, hint, descriptions.get(name, ""))
        for name, hint in resolve_hints(cls).items()
        if not name.startswith("_")
    }
    for name, member in _list_public_members(cls).items():
        if isinstance(member, property | functools.cached_property):
            getter = member.fget if isinstance(member, property) else member.func
            hint = resolve_hints(getter).get("return", MISSING)
            description = join_lines(parse_docstring(getter).description)
            attributes[name] = FieldDoc(name, hint, description or descriptions.get(name, ""))
        elif name in descriptions and name not in attributes:
            attributes[name] = FieldDoc(name, type(member), descriptions[name])
    return list(attributes.values())


def list_methods(cls: type) -> dict[str, Any]:
    """Return the public methods of a class by name, including inherited ones.

    An override without a docstring adds nothing to document, so its base method stands in for it.
    """
    methods = {}
    for name, member in _list_public_members(cls).items():
        if inspect.isfunction(member) or inspect.ismethod(member):
            versions = [getattr(base, name) for base in cls.__mro__ if name in vars(base)]
            methods[name] = next((version for version in versions if version.__doc__), member)
    return methods


def _list_public_members(cls: type) -> dict[str, Any]:
    return {name: getattr(cls, name) for name in dir(cls) if not name.startswith("_")}
