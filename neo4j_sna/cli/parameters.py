"""Typer parameters, built from `Option` declarations. Every flag of every command is made here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import typer

from neo4j_sna.runtime.options import NODE_KINDS, Option, options_of


class _ValueFormat(NamedTuple):
    """How one kind of value is written on the command line."""

    type: Any
    metavar: str | None = None
    help_suffix: str = ""


_TEXT_FORMAT = _ValueFormat(str, "NAME")
_FORMAT_BY_KIND: dict[Any, _ValueFormat] = {
    "flag": _ValueFormat(bool),
    "integer": _ValueFormat(int, "N"),
    "number": _ValueFormat(float, "NUMBER"),
    "path": _ValueFormat(Path, "PATH"),
    "node": _ValueFormat(str, "KEY", " Give a key or a name."),
    "nodes": _ValueFormat(list[str], "KEY", " Give a key or a name, and repeat the flag for more."),
    "weighted_nodes": _ValueFormat(
        list[str], "KEY", " Give a key, a name or KEY=WEIGHT, and repeat the flag for more."
    ),
    "names": _ValueFormat(list[str], "NAME", " Repeat the flag for more."),
    "features": _ValueFormat(list[str], "NAME", " Repeat the flag for more."),
    "numbers": _ValueFormat(list[str], "NUMBERS", " Separate them with commas."),
    "location": _ValueFormat(list[str], "NAME", " For two properties, give the flag twice."),
    "key": _ValueFormat(list[str], "NAME", " For several labels, repeat the flag as LABEL=NAME."),
    "time": _ValueFormat(str, "TIME"),
    "expressions": _ValueFormat(list[str], "NAME=CYPHER", " Repeat the flag for more."),
    "mapping": _ValueFormat(
        list[str],
        "NAME=VALUE",
        " A value is read as JSON, or else as text. Repeat the flag for more.",
    ),
}


@dataclass(frozen=True)
class FlagGroup:
    """The command-line details of options that a lower layer declares.

    It is written as `Annotated[GraphOptions, FlagGroup(...)]`.

    Attributes:
        section: The heading under which `--help-all` lists the flags.
        common: The names of the options that `--help` shows too.
        switches: The names of the boolean options that have no `--no-` form.
        omits_defaults: Whether a flag that was not given is None, so that a job can supply it.
    """

    section: str
    common: tuple[str, ...] = ()
    switches: tuple[str, ...] = ()
    omits_defaults: bool = False

    def apply_to(self, declaration: Any) -> dict[str, Option]:
        """Return the options of a dataclass or TypedDict, with these details filled in."""
        return {
            name: replace(
                option,
                section=self.section,
                common=name in self.common,
                negatable=option.negatable and name not in self.switches,
            )
            for name, option in options_of(declaration).items()
        }


def build_parameter(option: Option, **typer_settings: Any) -> Parameter:
    """Return the parameter from which Typer makes the option's flag or positional argument.

    `typer_settings` are passed on to `typer.Option` or `typer.Argument`.
    """
    value_format = _value_format(option)
    help_text = option.help + value_format.help_suffix
    if option.positional:
        declaration = typer.Argument(help=help_text, **typer_settings)
    else:
        declaration = typer.Option(
            *_flag_names(option),
            help=help_text,
            metavar=option.metavar or value_format.metavar,
            case_sensitive=not option.any_case,
            rich_help_panel=option.section,
            **typer_settings,
        )
    value_type = value_format.type | None if option.default is None else value_format.type
    annotation: Any = Annotated[value_type, declaration]
    default = option.default
    if option.kind == "numbers":
        default = [",".join(map(str, default))]
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def set_parameters(function: Callable[..., Any], parameters: list[Parameter]) -> None:
    """Replace the signature that Typer reads from a function."""
    vars(function)["__signature__"] = Signature(parameters)
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def _value_format(option: Option) -> _ValueFormat:
    if option.kind == "choice":
        return _ValueFormat(Literal[option.choices])
    if option.choices:  # The value is one of these words, or a number.
        return _ValueFormat(str, "|".join([*option.choices, "NUMBER"]))
    return _FORMAT_BY_KIND.get(option.kind, _TEXT_FORMAT)


def _flag_names(option: Option) -> list[str]:
    """Return the names of an option's flag, in Typer's notation, with the main name first."""
    name = (option.flag or option.name).replace("_", "-")
    if option.kind == "flag" and option.negatable:
        return [f"--{name}/--no-{name}"]
    names = [f"--{name}"]
    if option.kind in NODE_KINDS and name != "node" and not option.flag:
        names.insert(0, "--node")
    if option.short_flag:
        names.append(f"-{option.short_flag}")
    elif len(name) == 1:
        names.append(f"-{name}")
    return names
