"""The help pages: a short one for `--help`, and a complete one in sections for `--help-all`.

Both are plain text, because Rich's help would double the time that the imports take.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from neo4j_sna.cli.flags import SECTION_ORDER
from neo4j_sna.cli.parameters import build_parameter
from neo4j_sna.runtime.options import Option

_OPTIONS = "Options"  # the heading of a command's own flags
_SHOW_ALL = "neo4j_sna.show_all_flags"  # the key in the context's `meta` that --help-all sets
_SHORT_HELP_NAMES = "short_help_names"  # the attribute of a command's callback
_FLAG_COLUMN_WIDTH = 20  # in the short help; a longer flag gets a line to itself
_SENTENCE_BREAK = re.compile(r"(?<=\.)\s+(?=[A-Z`'-])")

HelpRow = tuple[str, str]  # a flag or a command, and its description


def _show_full_help(ctx: typer.Context, is_requested: bool) -> None:
    if is_requested:
        ctx.meta[_SHOW_ALL] = True
        typer.echo(ctx.get_help())
        raise typer.Exit


# An eager flag is handled first, so it works without the command's required arguments.
HELP_ALL_PARAMETER = build_parameter(
    Option(
        "Show every flag and exit.", kind="flag", negatable=False, name="help_all", default=False
    ),
    callback=_show_full_help,
    is_eager=True,
)


def choose_short_help(callback: Callable[..., Any], options: Iterable[Option]) -> None:
    """Record on a command's callback which of its options `--help` shows."""
    names = {option.name for option in options if option.common or option.section is None}
    setattr(callback, _SHORT_HELP_NAMES, names)


def help_command_for(usage_error: Exception) -> str:
    """Return the command whose help shows the flag that a usage error concerns."""
    ctx = getattr(usage_error, "ctx", None)
    if ctx is None:
        return "neo4j-sna --help"
    parameter = getattr(usage_error, "param", None)
    if isinstance(ctx.command, HelpCommand) and parameter not in ctx.command.short_help_parameters:
        return f"{ctx.command_path} --help-all"
    return f"{ctx.command_path} --help"


class HelpCommand(TyperCommand):
    """A command with a short and a complete help page."""

    @property
    def short_help_parameters(self) -> list[Any]:
        """Return the command's own flags and arguments, and the common ones."""
        names = getattr(self.callback, _SHORT_HELP_NAMES)
        return [parameter for parameter in self.params if parameter.name in names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the flags: all of them for --help-all, and otherwise about one screen."""
        if ctx.meta.get(_SHOW_ALL):
            self._write_all_flags(ctx, formatter)
        else:
            self._write_main_flags(ctx, formatter)

    def _write_all_flags(self, ctx: Any, formatter: Any) -> None:
        rows = [
            (_section_of(parameter, _OPTIONS), parameter.get_help_record(ctx))
            for parameter in self.get_params(ctx)
        ]
        headings = [_OPTIONS, *SECTION_ORDER]
        _write_sections(formatter, sorted(rows, key=lambda row: headings.index(row[0])))

    def _write_main_flags(self, ctx: Any, formatter: Any) -> None:
        """Write the command's own flags, the common ones, and a pointer to --help-all."""
        rows = []
        for parameter in self.short_help_parameters:
            heading = "Common options" if _section_of(parameter, "") else _OPTIONS
            rows.append((heading, _short_help_row(parameter, ctx)))
        _write_sections(formatter, rows, col_max=_FLAG_COLUMN_WIDTH)
        formatter.write_paragraph()
        formatter.write(f"For every flag, in full: {ctx.command_path} --help-all\n")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the arguments, and make sure that a usage error knows its command."""
        try:
            self.check_arguments(ctx, args)
            return super().parse_args(ctx, args)
        except typer.TyperException as error:
            vars(error)["ctx"] = getattr(error, "ctx", None) or ctx
            raise

    def check_arguments(self, ctx: Any, args: list[str]) -> None:
        """Check the raw arguments before they are parsed. A subclass may raise a usage error."""


class StrictCommand(HelpCommand):
    """A command that refuses two values for one flag, where Typer would silently keep the last."""

    def check_arguments(self, ctx: Any, args: list[str]) -> None:
        _, _, given_parameters = self.make_parser(ctx).parse_args(list(args))
        for parameter in given_parameters:
            is_repeatable = parameter.multiple or getattr(parameter, "is_flag", False)
            if given_parameters.count(parameter) > 1 and not is_repeatable:
                ctx.fail(f"{parameter.opts[0]} takes one value, but was given more than once.")


class CommandGroup(TyperGroup):
    """The top-level command, whose help lists the commands in sections."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [
            (_section_of(command, "Commands"), (name, command.get_short_help_str(200)))
            for name, command in self.commands.items()
            if not command.hidden
        ]
        _write_sections(formatter, rows)


def _section_of(parameter_or_command: Any, default: str) -> str:
    section = parameter_or_command.rich_help_panel
    return section if isinstance(section, str) else default


def _short_help_row(parameter: Any, ctx: Any) -> HelpRow:
    """Return a flag with the first sentence of its help, and Typer's note of its default."""
    flag, description = parameter.get_help_record(ctx)
    first_sentence = _SENTENCE_BREAK.split(parameter.help)[0]
    if parameter.secondary_opts and not parameter.default:
        return parameter.opts[0], first_sentence  # The --no- form only restates the default.
    return flag, first_sentence + description.removeprefix(parameter.help)


def _write_sections(
    formatter: Any, rows: Iterable[tuple[str, HelpRow | None]], **layout: int
) -> None:
    """Write rows under their headings, in order of first appearance. A hidden row is None."""
    sections: dict[str, list[HelpRow]] = {}
    for heading, row in rows:
        if row:
            sections.setdefault(heading, []).append(row)
    for heading, section_rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl(section_rows, **layout)
