"""Conversion between the text of flags and the values that the Python API takes."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from neo4j_sna.database.read.selection import GraphOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.options import Option, options_of

_KEY_WITH_WEIGHT = re.compile(r"(.+)=(-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)")


def parse_values(options: Mapping[str, Option], raw_values: Mapping[str, Any]) -> dict[str, Any]:
    """Finish converting the values that Typer leaves as text, such as NAME=VALUE pairs."""
    values = dict(raw_values)
    for name, value in raw_values.items():
        kind = options[name].kind
        if kind == "mapping" and value:
            values[name] = dict(map(_parse_parameter, value))
        elif kind == "expressions" and value:
            values[name] = _parse_expressions(value)
        elif kind == "key" and value:
            values[name] = _parse_key(value, raw_values.get("labels") or [])
        elif kind == "weighted_nodes" and value:
            values[name] = _parse_weighted_nodes(value)
        elif kind == "numbers":
            values[name] = _parse_numbers(name, value)
        elif kind == "number" and isinstance(value, str):
            with suppress(ValueError):  # The text may be one of the option's choices.
                values[name] = float(value)
    return values


def _parse_numbers(option_name: str, texts: list[str]) -> tuple[float, ...]:
    """Return the numbers of a flag that is repeated, or whose values are separated by commas."""
    text = ",".join(texts)
    try:
        return tuple(map(float, text.replace(",", " ").strip("[]() ").split()))
    except ValueError:
        raise OptionError(
            f"{flag_name(option_name)} takes numbers, such as 0,1,1, not {text!r}."
        ) from None


def _parse_weighted_nodes(texts: list[str]) -> list[str] | dict[str, float]:
    """Return the keys or, if any is written as KEY=WEIGHT, each key's weight (by default 1)."""
    matches = {text: _KEY_WITH_WEIGHT.fullmatch(text) for text in texts}
    if not any(matches.values()):
        return texts
    weights = {}
    for text, match in matches.items():
        if match:
            weights[match[1]] = float(match[2])
        else:
            weights[text] = 1.0
    if len(weights) < len(matches):
        raise OptionError("--node gives one node two weights. Keep one.")
    return weights


def _parse_key(texts: list[str], labels: list[str]) -> str | dict[str, str]:
    """Return the key property, or the key property of each label.

    A single value is a property's name, even with '=' in it, unless it begins with a label.
    """
    key_by_label = dict(text.split("=", 1) for text in texts if "=" in text)
    if len(texts) == 1 and not key_by_label.keys() & labels:
        return texts[0]
    if len(key_by_label) < len(texts):
        raise OptionError(
            "--key was given more than once. For several labels, give each as LABEL=NAME."
        )
    return key_by_label


def _parse_expressions(texts: list[str]) -> dict[str, str]:
    """Split each NAME=CYPHER of --define."""
    expressions = {}
    for text in texts:
        name, _, expression = (part.strip() for part in text.partition("="))
        if not re.fullmatch(r"\w[\w -]*", name) or not expression:
            raise OptionError(
                f"--define takes NAME=CYPHER, such as 'age=2026 - n.born', not {text!r}."
            )
        if name in expressions:
            raise OptionError(f"--define gives {name!r} two expressions. Keep one.")
        expressions[name] = expression
    return expressions


def _parse_parameter(text: str) -> tuple[str, Any]:
    """Split NAME=VALUE, and read the value as JSON or else as text."""
    name, equals_sign, value = text.partition("=")
    if not name or not equals_sign:
        raise OptionError(f"--param takes NAME=VALUE, such as since=2020, not {text!r}.")
    try:
        return name.removeprefix("$"), json.loads(value, parse_constant=str)
    except ValueError:
        return name.removeprefix("$"), value


def flag_name(option_name: str) -> str:
    """Return an option's flag, such as --node-file for `node_file` or --label for `labels`."""
    graph_option = options_of(GraphOptions).get(option_name)
    name = graph_option.flag if graph_option and graph_option.flag else option_name
    return "--" + name.replace("_", "-")


def given_flags(values: Mapping[str, Any]) -> list[str]:
    """Return the flags that the user gave, among options whose default is None."""
    return [flag_name(name) for name, value in values.items() if value is not None]


def format_flags(values: Mapping[str, Any]) -> list[str]:
    """Return the arguments that give options these values, for a suggested command.

    An option whose value is None is left out.
    """
    arguments = []
    for name, value in values.items():
        flag = flag_name(name)
        if isinstance(value, bool):
            arguments.append(flag if value else flag.replace("--", "--no-", 1))
        elif value is not None:
            for text in _format_value(name, value):
                arguments += [flag, text]
    return arguments


def _format_value(option_name: str, value: Any) -> list[str]:
    """Return the text for each repetition of an option's flag."""
    if isinstance(value, list):
        return [str(item) for item in value]
    if not isinstance(value, Mapping):
        return [str(value)]
    if option_name in ("key", "define"):
        return [f"{name}={text}" for name, text in value.items()]
    return [f"{name}={_format_parameter(item)}" for name, item in value.items()]


def _format_parameter(value: Any) -> str:
    """Return text that --param reads back as `value`, with JSON's quotes only where needed."""
    if isinstance(value, str) and _parse_parameter(f"x={value}")[1] == value:
        return value
    return json.dumps(value, ensure_ascii=False)
