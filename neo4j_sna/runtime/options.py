"""Options, each declared once as `Annotated[type, Option(...)]`.

Python keywords, command-line flags, the keys of a job file and the reference are all derived from
these declarations.
"""

from __future__ import annotations

import functools
import inspect
import math
import operator
import textwrap
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass, replace
from pathlib import Path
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

REQUIRED: Any = inspect.Parameter.empty  # the default of an option that has none
OPTIONS_HEADING = "Options:"
Kind = Literal[
    "flag", "integer", "number", "choice", "text", "name", "names", "path", "location", "mapping",
    "key", "node", "nodes", "weighted_nodes", "node_column", "selection", "client", "time",
    "expressions", "measure", "numbers", "vectors", "features",
]  # fmt: skip
NODE_KINDS = "node", "nodes", "weighted_nodes"
# A selection is a node column of true and false. Features are several node columns of numbers.
COLUMN_KINDS = "node_column", "selection", "vectors", "features"
Function = TypeVar("Function", bound=Callable[..., Any])

_KIND_BY_TYPE: dict[Any, Kind] = {
    bool: "flag",
    int: "integer",
    float: "number",
    str: "name",
    Path: "path",
}
# Values of these kinds are checked by the code that uses them.
_UNCHECKED_KINDS = (*NODE_KINDS, *COLUMN_KINDS, "client", "path", "time", "measure")
_BOUND_COMPARISONS = {
    "at_least": operator.ge,
    "above": operator.gt,
    "at_most": operator.le,
    "below": operator.lt,
}


@dataclass(frozen=True)
class Option:
    """The description of one option, written as `Annotated[type, Option(...)]`.

    Attributes:
        help: Whole sentences that stand alone. `--help` shows only the first.
        at_least: The inclusive lower bound of a number.
        above: The exclusive lower bound of a number.
        at_most: The inclusive upper bound of a number.
        below: The exclusive upper bound of a number.
        kind: The kind of value. It is needed only where the type does not determine it.
        any_case: Whether the choices are accepted in upper case too.
        flag: The name on the command line, without dashes, if it differs from the option's.
        short_flag: A one-letter alias on the command line, without its dash.
        metavar: The placeholder for the value in the help.
        section: The heading under which `--help-all` lists the flag. A flag without a section
            belongs to the command itself, so `--help` shows it too.
        common: Whether `--help` shows the flag although it has a section.
        positional: Whether the command takes the value as an argument, without a flag.
        negatable: Whether a boolean flag also has a `--no-` form.
        name: The name of the parameter, field or key. `options_of` fills it in.
        default: The default value. `options_of` fills it in, except for a TypedDict, whose keys
            cannot have defaults of their own.
        choices: The values of a `Literal` type. `options_of` fills them in.
    """

    help: str
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    kind: Kind | None = None
    any_case: bool = False
    flag: str | None = None
    short_flag: str | None = None
    metavar: str | None = None
    section: str | None = None
    common: bool = False
    positional: bool = False
    negatable: bool = True
    name: str = ""
    default: Any = None
    choices: tuple[str, ...] = ()

    @property
    def expectation(self) -> str:
        """Return a phrase for the valid values, such as "a whole number (at least 1)"."""
        nouns = {"flag": "true or false", "integer": "a whole number", "number": "a number"}
        bounds = " and ".join(
            f"{name.replace('_', ' ')} {limit:g}" for name, limit in self.bounds.items()
        )
        allowed = [repr(choice) for choice in self.choices]
        if self.kind in nouns:
            noun = nouns[self.kind]
            allowed.append(f"{noun} ({bounds})" if bounds else noun)
        return " or ".join(allowed)

    @property
    def bounds(self) -> dict[str, float]:
        """Return the bounds that are set, by the name of their field."""
        limits = {name: getattr(self, name) for name in _BOUND_COMPARISONS}
        return {name: limit for name, limit in limits.items() if limit is not None}

    def validate(self, value: Any) -> Any:
        """Return the value as a plain Python object, or raise OptionError with the broken rule."""
        if isinstance(value, np.generic):
            value = value.item()
        if self.kind in _UNCHECKED_KINDS or (value is None and self.default is None):
            return value
        if self.kind == "name":
            return validate_name(self.name, value)
        if self.kind == "names":
            return _checked_names(self.name, value)
        if self.kind == "numbers":
            return self._checked_numbers(value)
        if self.kind in ("mapping", "expressions"):
            if not isinstance(value, Mapping):
                raise OptionError(f"{self.name} must map names to values, not be {value!r}.")
            if self.kind == "expressions":
                for name, expression in value.items():
                    validate_name(f"A name in {self.name}", name)
                    validate_name(f"The expression for {name!r} in {self.name}", expression)
            return dict(value)
        if isinstance(value, str) and value in self.choices:
            return value
        if self.kind == "flag" and isinstance(value, bool):
            return value
        if self._is_valid_number(value):
            return int(value) if self.kind == "integer" else float(value)
        message = f"{self.name} must be {self.expectation}, not {value!r}."
        hint = suggest(value, self.choices) if isinstance(value, str) else ""
        raise OptionError(f"{message} {hint}" if hint.startswith("Did") else message)

    def _checked_numbers(self, values: Any) -> tuple[float, ...]:
        """Return a list of numbers as a tuple of floats."""
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise OptionError(f"{self.name} must be a list of numbers, not {values!r}.")
        item_option = replace(self, kind="number", name=f"Each of {self.name}", default=REQUIRED)
        return tuple(map(item_option.validate, values))

    def _is_valid_number(self, value: Any) -> bool:
        """Return whether the value is a finite number of the right type, within the bounds."""
        if self.kind not in ("integer", "number") or isinstance(value, bool):
            return False
        if not isinstance(value, int if self.kind == "integer" else int | float):
            return False
        if not all(_BOUND_COMPARISONS[name](value, limit) for name, limit in self.bounds.items()):
            return False
        return math.isfinite(value) and (self.kind == "number" or abs(int(value)) < 2**63)


def validate_name(option: str, name: Any) -> str:
    """Return `name` if it is text that is not blank, or raise OptionError that names `option`."""
    if not isinstance(name, str) or not name.strip():
        raise OptionError(f"{option} must be text that is not empty, but is {name!r}.")
    return name


def _checked_names(option: str, names: Any) -> tuple[str, ...]:
    """Return one name or several as a tuple without duplicates."""
    is_collection = isinstance(names, Iterable) and not isinstance(names, str)
    name_list = list(names) if is_collection else [names]
    if not name_list:
        raise OptionError(f"{option} is an empty list. Name at least one, or leave it out.")
    return tuple(dict.fromkeys(validate_name(f"Each of {option}", name) for name in name_list))


@functools.cache
def options_of(declaration: Any) -> dict[str, Option]:
    """Return the options that a function, a dataclass or a TypedDict declares, by name.

    Parameters and fields that are not annotated with an `Option` are left out.
    """
    defaults = _declared_defaults(declaration)
    options = {}
    for name, hint in get_type_hints(declaration, include_extras=True).items():
        if get_origin(hint) is not Annotated:
            continue
        value_type, option = get_args(hint)
        if isinstance(option, Option):
            default = defaults.get(name, option.default)
            options[name] = _complete_option(option, name, value_type, default)
    return options


def _declared_defaults(declaration: Any) -> dict[str, Any]:
    """Return the default of each parameter or field. A TypedDict has none."""
    if inspect.isfunction(declaration):
        parameters = inspect.signature(declaration).parameters
        return {name: parameter.default for name, parameter in parameters.items()}
    if is_dataclass(declaration):
        return {field.name: _field_default(field) for field in fields(declaration)}
    return {}


def _field_default(field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return REQUIRED if field.default is MISSING else field.default


def _complete_option(option: Option, name: str, value_type: Any, default: Any) -> Option:
    """Return the option with its name and default, and the kind and choices of its type."""
    is_union = get_origin(value_type) in (Union, UnionType)
    member_types = get_args(value_type) if is_union else (value_type,)
    choices: list[str] = []
    kind = option.kind
    for member_type in member_types:
        if get_origin(member_type) is Literal:
            choices += get_args(member_type)
        elif kind is None:
            kind = _KIND_BY_TYPE.get(member_type)
    return replace(
        option, name=name, default=default, kind=kind or "choice", choices=tuple(choices)
    )


def select_options(group: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries of `given` that are options of `group`."""
    return {name: value for name, value in given.items() if name in options_of(group)}


def expand_keywords(function: Function) -> Function:
    """Make a function with `**options: Unpack[...]` behave as if it listed each keyword.

    `help()` then shows every keyword, as mypy does, and any other keyword raises TypeError.
    """
    signature = inspect.signature(function)
    *named_parameters, var_keyword = signature.parameters.values()
    (group,) = get_args(get_type_hints(function)[var_keyword.name])
    options = options_of(group)
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
        for name, option in options.items()
    ]
    expanded = signature.replace(parameters=[*named_parameters, *keywords])

    @functools.wraps(function)
    def wrapper(*arguments: Any, **given: Any) -> Any:
        unknown = [name for name in given if name not in expanded.parameters]
        if unknown:
            raise TypeError(
                f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}"
            )
        return function(*arguments, **given)

    return document_options(cast(Function, wrapper), expanded, options_of(function) | options)


def document_options(
    function: Function, signature: inspect.Signature, options: Mapping[str, Option]
) -> Function:
    """Prepare a function for `help()`, and return it.

    Its signature is reduced to names and defaults, and its docstring gains an "Options:" section.
    """
    unannotated = [
        parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()
    ]
    vars(function)["__signature__"] = inspect.Signature(unannotated)
    lines = [inspect.getdoc(function) or ""]
    if options:
        lines += ["", OPTIONS_HEADING]
    for name, option in options.items():
        rule = f" It takes {option.expectation}." if option.choices or option.bounds else ""
        lines += textwrap.wrap(f"  {name}: {option.help}{rule}", 96, subsequent_indent=" " * 6)
    function.__doc__ = "\n".join(lines)
    return function


NameList = str | Iterable[str] | None
Keys = Hashable | Iterable[Hashable]
RandomSeed = Annotated[int, Option("Seed the random number generator.", at_least=0)]
THREADS = Option(
    "Use this many threads. The default is one per core.",
    at_least=1,
    kind="integer",
    section="Scale",
    name="threads",
)
Threads = Annotated[int | None, THREADS]
DaskClient = Annotated[
    Any, Option("Run on the workers of this Dask client (--scheduler).", kind="client")
]
