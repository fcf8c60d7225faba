"""Typer's commands, with plain help in sections, since Rich's takes as long again to import."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _write_sections(formatter: Any, rows: Iterable[tuple[Any, Any]], default: str) -> None:
    sections: dict[str, list[tuple[str, str]]] = {}
    for owner, row in rows:
        if row:
            panel = owner.rich_help_panel
            sections.setdefault(panel if isinstance(panel, str) else default, []).append(row)
    for heading, listed in sections.items():
        with formatter.section(heading):
            formatter.write_dl(listed)


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = [(parameter, parameter.get_help_record(ctx)) for parameter in self.get_params(ctx)]
        _write_sections(formatter, rows, "Options")

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Typer would keep the last of two values for one flag, and say nothing."""
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for parameter in given:
            is_repeatable = parameter.multiple or getattr(parameter, "is_flag", False)
            if given.count(parameter) > 1 and not is_repeatable:
                ctx.fail(f"{parameter.opts[0]} takes one value, but was given more than once.")
        return super().parse_args(ctx, args)


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        shown = [(name, command) for name, command in self.commands.items() if not command.hidden]
        rows = [(command, (name, command.get_short_help_str(200))) for name, command in shown]
        _write_sections(formatter, rows, "Commands")
