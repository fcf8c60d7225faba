"""The flags of options that are described elsewhere, and their values as Python takes them."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from inspect import Parameter
from typing import Annotated, Any, Literal

import typer

from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.options import NODE_KINDS, Option

# By an option's kind: its type, its placeholder, and what its help adds.
_FORMS: dict[Any, tuple[Any, str | None, str]] = {
    "flag": (bool, None, ""),
    "integer": (int, None, ""),
    "number": (float, None, ""),
    "node": (str, "KEY", " A key, or a name."),
    "nodes": (list[str], "KEY", " A key, or a name. Repeatable."),
    "weighted_nodes": (list[str], "KEY", " A key or a name, or KEY=WEIGHT. Repeatable."),
    "names": (list[str], "NAME", " Repeatable."),
    "location": (list[str], "NAME", " For those, give it twice."),
    "key": (list[str], "NAME", " For several labels, repeat it as LABEL=NAME."),
    "mapping": (list[str], "NAME=VALUE", " Each is read as JSON, or else as text. Repeatable."),
}


def flags_for(
    options: Mapping[str, Option], panel: str | None, assumes: Mapping[str, str] | None = None
) -> list[Parameter]:
    return [_flag(option, panel, (assumes or {}).get(name)) for name, option in options.items()]


def _flag(option: Option, panel: str | None, assumed: str | None) -> Parameter:
    dashed = (option.flag or option.name).replace("_", "-")
    names = [f"--{dashed}", *[f"-{dashed}"] * (len(dashed) == 1)]
    kind, metavar, remark = _FORMS.get(option.kind, (str, "NAME", ""))
    if option.kind == "flag":
        names = [f"--{dashed}/--no-{dashed}"]
    elif option.kind == "choice":
        kind, metavar = Literal[option.choices], None
    elif option.choices:  # a word or a number
        kind, metavar = str, "|".join([*option.choices, "NUMBER"])
    elif option.kind in NODE_KINDS:
        names = list(dict.fromkeys(["--node", *names]))
    shown: Any = {"help": option.help + remark, "metavar": option.metavar or metavar}
    shown["show_default"] = assumed or True
    annotation: Any = Annotated[
        kind | None if option.default is None else kind,
        typer.Option(*names, **shown, case_sensitive=not option.any_case, rich_help_panel=panel),
    ]
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=option.default, annotation=annotation
    )


def parsed(options: Mapping[str, Option], typed: Mapping[str, Any]) -> dict[str, Any]:
    values = dict(typed)
    for name, value in typed.items():
        if options[name].kind == "mapping" and value:
            values[name] = dict(map(parameter_of, value))
        elif options[name].kind == "key" and value:
            values[name] = _key_of(value, typed.get("labels") or [])
        elif options[name].kind == "weighted_nodes" and value:
            values[name] = _weights_of(value)
        elif options[name].kind == "number" and isinstance(value, str):
            with suppress(ValueError):  # it may be one of the words
                values[name] = float(value)
    return values


def _weights_of(typed: list[str]) -> list[str] | dict[str, float]:
    """Among weighted nodes, one without a weight has 1."""
    found = {text: re.fullmatch(r"(.+)=(-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)", text) for text in typed}
    if not any(found.values()):
        return typed
    weights = dict((own[1], float(own[2])) if own else (text, 1.0) for text, own in found.items())
    if len(weights) < len(found):
        raise OptionError("--node gives one node two weights. Keep one.")
    return weights


def _key_of(typed: list[str], labels: list[str]) -> str | dict[str, str]:
    """A lone key is a property's name, even with '=' in it, unless it begins with a label."""
    by_label = dict(text.split("=", 1) for text in typed if "=" in text)
    if len(typed) == 1 and not by_label.keys() & labels:
        return typed[0]
    if len(by_label) < len(typed):
        raise OptionError(
            "--key was given more than once. For several labels, give each as LABEL=NAME."
        )
    return by_label


def parameter_of(typed: str) -> tuple[str, Any]:
    name, equals, value = typed.partition("=")
    if not name or not equals:
        raise OptionError(f"--param takes NAME=VALUE, such as since=2020, not {typed!r}.")
    try:
        return name.removeprefix("$"), json.loads(value, parse_constant=str)
    except ValueError:
        return name.removeprefix("$"), value


def words_of(options: Mapping[str, Option], values: Mapping[str, Any]) -> list[str]:
    """The flags that would give these values, for a command that is offered to the user."""
    words = []
    for name, value in values.items():
        dashed = (options[name].flag or name).replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{dashed}")
            continue
        if isinstance(value, Mapping):
            plain = options[name].kind == "key"
            value = [f"{k}={v if plain else _as_typed(v)}" for k, v in value.items()]
        for one in value if isinstance(value, list) else [value]:
            words += [f"--{dashed}", str(one)]
    return words


def _as_typed(value: Any) -> str:
    is_plain = isinstance(value, str) and parameter_of(f"x={value}")[1] == value
    return value if is_plain else json.dumps(value, ensure_ascii=False)
