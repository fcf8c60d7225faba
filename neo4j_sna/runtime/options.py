"""An option is described once, in its annotation. Keywords, flags and job keys follow from it."""

from __future__ import annotations

import functools
import inspect
import math
import operator
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from neo4j_sna.errors import OptionError, suggest

REQUIRED: Any = inspect.Parameter.empty
OPTIONS_HEADING = "Options:"
Kind = Literal[
    "flag", "integer", "number", "choice", "text", "name", "names", "location", "mapping", "key",
    "node", "nodes", "weighted_nodes", "communities", "client",
]  # fmt: skip
NODE_KINDS = "node", "nodes", "weighted_nodes"
Function = TypeVar("Function", bound=Callable[..., Any])

_KINDS: dict[Any, Kind] = {bool: "flag", int: "integer", float: "number", str: "name"}
_BOUNDS = {
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


@dataclass(frozen=True)
class Option:
    """Goes in `Annotated[type, Option(...)]`. The fields from `name` on come from the signature."""

    help: str
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    kind: Kind | None = None  # needed only where the type does not tell
    flag: str | None = None  # on the command line, if not the option's own name
    metavar: str | None = None
    any_case: bool = False  # of its choices
    name: str = ""
    default: Any = None
    choices: tuple[str, ...] = ()

    @property
    def expectation(self) -> str:
        """What a value must be, as the end of a sentence."""
        nouns = {"flag": "true or false", "integer": "a whole number", "number": "a number"}
        bounds = " and ".join(
            f"{name.replace('_', ' ')} {limit:g}" for name, limit in self.bounds.items()
        )
        allowed = [*map(repr, self.choices)]
        if self.kind in nouns:
            allowed.append(nouns[self.kind] + (f" ({bounds})" if bounds else ""))
        return " or ".join(allowed)

    @property
    def bounds(self) -> dict[str, float]:
        return {name: limit for name in _BOUNDS if (limit := getattr(self, name)) is not None}

    def checked(self, value: Any) -> Any:
        """The value as a plain Python one, or an error that gives the rule."""
        if isinstance(value, np.generic):
            value = value.item()
        if self.kind in (*NODE_KINDS, "communities", "client") or (
            value is None and self.default is None
        ):
            return value
        if self.kind == "name":
            return checked_name(self.name, value)
        if self.kind == "names":
            return _names(self.name, value)
        if self.kind == "mapping":
            if not isinstance(value, Mapping):
                raise OptionError(f"{self.name} must map names to values, not be {value!r}.")
            return dict(value)
        if isinstance(value, str) and value in self.choices:
            return value
        if self.kind == "flag" and isinstance(value, bool):
            return value
        if self._admits_number(value):
            return int(value) if self.kind == "integer" else float(value)
        message = f"{self.name} must be {self.expectation}, not {value!r}."
        hint = suggest(value, self.choices) if isinstance(value, str) else ""
        raise OptionError(f"{message} {hint}" if hint.startswith("Did") else message)

    def _admits_number(self, value: Any) -> bool:
        if self.kind not in ("integer", "number") or isinstance(value, bool):
            return False
        if not isinstance(value, int if self.kind == "integer" else int | float):
            return False
        within = all(_BOUNDS[name](value, limit) for name, limit in self.bounds.items())
        return (
            within and math.isfinite(value) and (self.kind == "number" or abs(int(value)) < 2**63)
        )


def checked_name(option: str, name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise OptionError(f"{option} must be text that is not empty, but is {name!r}.")
    return name


def _names(option: str, names: Any) -> tuple[str, ...]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise OptionError(f"{option} is an empty list. Name at least one, or leave it out.")
    return tuple(dict.fromkeys(checked_name(f"Each of {option}", name) for name in listed))


@functools.cache
def options_of(described: Any) -> dict[str, Option]:
    """Those of a function, or of a TypedDict of keywords."""
    parameters = inspect.signature(described).parameters if inspect.isfunction(described) else {}
    options = {}
    for name, hint in get_type_hints(described, include_extras=True).items():
        if get_origin(hint) is not Annotated:  # the graph, or the result
            continue
        annotation, option = get_args(hint)
        is_union = get_origin(annotation) in (Union, UnionType)
        members = get_args(annotation) if is_union else [annotation]
        choices = tuple(c for m in members if get_origin(m) is Literal for c in get_args(m))
        kind = option.kind or next((_KINDS[m] for m in members if m in _KINDS), "choice")
        default = parameters[name].default if parameters else option.default
        options[name] = replace(option, name=name, default=default, kind=kind, choices=choices)
    return options


def select_options(group: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name in options_of(group)}


def expand_keywords(function: Function) -> Function:
    """Show help() each keyword of `**options: Unpack[...]`, as mypy does, and refuse others."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (group,) = get_args(get_type_hints(function)[rest.name])
    options = options_of(group)
    keywords = [
        inspect.Parameter(n, rest.KEYWORD_ONLY, default=o.default) for n, o in options.items()
    ]
    spelled = signature.replace(parameters=[*own, *keywords])

    @functools.wraps(function)
    def checked(*arguments: Any, **given: Any) -> Any:
        for name in given.keys() - spelled.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
        return function(*arguments, **given)

    return document_options(cast(Function, checked), spelled, options_of(function) | options)


def document_options(
    function: Function, signature: inspect.Signature, options: Mapping[str, Option]
) -> Function:
    """For help(): a signature of names and defaults, and what each option means below the text."""
    bare = [
        parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()
    ]
    vars(function)["__signature__"] = inspect.Signature(bare)
    lines = [inspect.getdoc(function) or "", *["", OPTIONS_HEADING] * bool(options)]
    for name, option in options.items():
        rule = f" It takes {option.expectation}." if option.choices or option.bounds else ""
        lines += textwrap.wrap(f"  {name}: {option.help}{rule}", 96, subsequent_indent=" " * 6)
    function.__doc__ = "\n".join(lines)
    return function


NameList = str | Iterable[str] | None
Keys = Hashable | Iterable[Hashable]
RandomSeed = Annotated[int, Option("The same seed gives the same result.", at_least=0)]
Threads = Annotated[int | None, Option("Threads to use; by default, one per core.", at_least=1)]
DaskClient = Annotated[
    Any, Option("A Dask client, whose workers then do the work (--scheduler).", kind="client")
]
