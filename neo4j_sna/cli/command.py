"""The `@command` decorator, which turns a function with annotated parameters into a command."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, cast, get_args, get_origin, get_type_hints, is_typeddict

import typer

from neo4j_sna.cli.flag_values import parse_values
from neo4j_sna.cli.flags import JsonFlags, ScheduleFlags
from neo4j_sna.cli.help import HELP_ALL_PARAMETER, choose_short_help
from neo4j_sna.cli.invocation import CommandOutput, Invocation
from neo4j_sna.cli.parameters import FlagGroup, build_parameter, set_parameters
from neo4j_sna.jobs.run_state import RunState
from neo4j_sna.runtime.options import Option, options_of


@dataclass(frozen=True)
class _Binding:
    """The options that supply one parameter of a command's function.

    Attributes:
        options: The options, by name.
        group: The dataclass or dict type that collects their values. It is None if the parameter
            is a single option.
        omits_defaults: Whether a flag that was not given is None, so that a job can supply it.
    """

    options: Mapping[str, Option]
    group: Any = None
    omits_defaults: bool = False

    @property
    def is_checked_by_parser(self) -> bool:
        """Return whether Typer checks the bounds. The Python API checks its own keywords."""
        return self.group is not dict

    def build_argument(self, context: typer.Context, raw_values: Mapping[str, Any]) -> Any:
        """Return the parameter's value, given Typer's values for all the command's flags."""
        values = parse_values(self.options, {name: raw_values[name] for name in self.options})
        if self.omits_defaults:
            for name in values:
                source = context.get_parameter_source(name)
                if source is None or source.name == "DEFAULT":
                    values[name] = None
        if self.group is not None:
            return self.group(**values)
        (value,) = values.values()
        return value


def command(
    name: str,
    *,
    writes: bool = False,
    cleans_up: bool = False,
    shown_defaults: Mapping[str, str] | None = None,
    omit: Collection[str] = (),
    algorithm_options: Mapping[str, Option] | None = None,
) -> Callable[[Callable[..., CommandOutput]], Callable[..., int]]:
    """Return a decorator that makes a Typer command of `function(state, *, ...)`.

    Each keyword parameter is annotated as one flag, `Annotated[type, Option(...)]`, or as a group
    of flags: a dataclass of options, or `Annotated[declaration, FlagGroup(...)]`.

    Args:
        name: The command's name in its JSON summary.
        writes: Whether the command may write to the database even without --write.
        cleans_up: Whether a signal must unwind the function so that it can clean up. Otherwise a
            signal abandons the work at once. Such a command lacks the flags for schedulers.
        shown_defaults: The defaults that the function applies itself, for the help to show.
        omit: The parameters that get no flags, and so keep their defaults.
        algorithm_options: Further options, whose values the function receives as a dict in its
            parameter `algorithm_options`.
    """

    def decorate(function: Callable[..., CommandOutput]) -> Callable[..., int]:
        bindings = _bind_parameters(function, omit)
        if algorithm_options is not None:
            bindings = {"algorithm_options": _Binding(algorithm_options, dict), **bindings}
        run_flags = _Binding(options_of(JsonFlags if cleans_up else ScheduleFlags), ScheduleFlags)

        def run(context: typer.Context, **raw_values: Any) -> int:
            def call_function(state: RunState) -> CommandOutput:
                arguments = {
                    parameter: binding.build_argument(context, raw_values)
                    for parameter, binding in bindings.items()
                }
                return function(state, **arguments)

            has_target = any(
                raw_values.get(flag) not in (None, False) for flag in ("write", "write_type")
            )
            invocation = Invocation(
                name, run_flags.build_argument(context, raw_values), may_write=writes or has_target
            )
            return invocation.run(call_function, cleans_up=cleans_up)

        run.__name__, run.__doc__ = function.__name__, function.__doc__
        _declare_flags(run, [*bindings.values(), run_flags], shown_defaults or {})
        return run

    return decorate


def _bind_parameters(function: Callable[..., Any], omit: Collection[str]) -> dict[str, _Binding]:
    """Return the options behind each parameter that is annotated as a flag or a group of flags."""
    single_options = options_of(function)
    bindings = {}
    for name, hint in get_type_hints(function, include_extras=True).items():
        if name in ("state", "return") or name in omit:
            continue
        if name in single_options:
            bindings[name] = _Binding({name: single_options[name]})
        elif get_origin(hint) is Annotated:
            declaration, flag_group = get_args(hint)
            assert isinstance(flag_group, FlagGroup)
            group = dict if is_typeddict(declaration) else declaration
            bindings[name] = _Binding(
                flag_group.apply_to(declaration), group, flag_group.omits_defaults
            )
        elif is_dataclass(hint):
            bindings[name] = _Binding(options_of(cast(Any, hint)), hint)
    return bindings


def _declare_flags(
    callback: Callable[..., int], bindings: list[_Binding], shown_defaults: Mapping[str, str]
) -> None:
    """Give a Typer callback a parameter for each option, and choose those that --help shows."""
    options: list[Option] = []
    parameters: list[inspect.Parameter] = []
    for binding in bindings:
        for option in binding.options.values():
            settings: dict[str, Any] = {"show_default": shown_defaults.get(option.name, True)}
            if binding.is_checked_by_parser:
                settings |= {"min": option.at_least, "max": option.at_most}
            options.append(option)
            parameters.append(build_parameter(option, **settings))
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    set_parameters(callback, [context, *parameters, HELP_ALL_PARAMETER])
    choose_short_help(callback, options)
