"""Write the job file that repeats a command, for `--save-job`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.database.write.options import LinkTypes, WriteOptions
from neo4j_sna.errors import OptionError
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import FileSource, Step
from neo4j_sna.runtime.options import COLUMN_KINDS, options_of


def render_job_file(
    plan: Plan, graph: Mapping[str, Any], steps: Sequence[Mapping[str, Any]]
) -> str:
    """Return a job file with the plan's settings, and these tables for [graph] and [[steps]]."""
    from neo4j_sna.jobs.validation import SECRET_NAME  # its module imports pydantic, which is slow

    if isinstance(plan.source, FileSource):
        raise OptionError("A job reads a database. Leave --save-job out, or `load` the file.")
    for name, value in (graph.get("parameters") or {}).items():
        if SECRET_NAME.search(name) or _contains_null(value):
            raise OptionError(
                f"A job file cannot hold the parameter {name!r}: it takes no password and no null. "
                "Change it, or leave --save-job out."
            )
    defaults = vars(WriteOptions())
    settings = {
        **_describe_periods(plan.periods),
        "min_edges": plan.min_edges,
        "scheduler": plan.scheduler,
        "raw_csv": plan.raw_csv or None,
        **{
            name: value
            for name, value in vars(plan.write_options).items()
            if value != defaults[name]
        },
        "graph": _without_none({**graph, "name_property": plan.named_by}),
    }
    location = settings["graph"].get("location")
    if isinstance(location, list) and len(location) == 1:
        # In a job, a list is a latitude and a longitude.
        settings["graph"]["location"] = location[0]
    sections = [tomli_w.dumps(_without_none(settings))]
    for step in steps:
        sections.append(f"[[steps]]\n{''.join(map(_format_entry, _without_none(step).items()))}")
    return "\n".join(sections)


def describe_step(step: Step, folder: Path) -> dict[str, Any]:
    """Return the [[steps]] table of a command's step, with its paths relative to `folder`."""
    algorithm = step.algorithm
    table: dict[str, Any] = {"algorithm": algorithm.name}
    for name, value in algorithm.without_client(step.options).items():
        option = algorithm.options[name]
        if option.kind == "features" and value:
            value = [_relative_if_file(column, folder) for column in value]
        elif option.kind in COLUMN_KINDS and value:
            value = _relative_if_file(value, folder)
        if value != option.default:
            table[name] = value
    return table | {
        "write": step.write,
        "write_type": step.write_type,
        "community_label": step.community_label,
        **{
            f"{kind}_type": name
            for kind, name in step.links._asdict().items()
            if name != getattr(LinkTypes(), kind)
        },
        "output": _relative_path(step.output, folder),
        "changed": step.changed.keys,
        "changed_file": _relative_path(step.changed.file, folder),
        "changed_where": step.changed.where,
        "stream": step.stream or None,
    }


def check_job_path(path: Path, text: str, other_outputs: Iterable[Path | None]) -> None:
    """Raise OptionError, before any work is done, if the job could not be saved after it."""
    check_writable(path)
    if path.exists() and path.read_bytes() not in (text.encode(), b""):
        raise OptionError(f"{path} holds something else. Remove it, or choose another name.")
    if path.resolve() in [output.resolve() for output in other_outputs if output]:
        raise OptionError(f"{path} is named twice. Give --save-job a name such as job.toml.")


def save_job(path: Path, text: str) -> None:
    """Write a job file that `render_job_file` returned."""
    with replacing(path) as temporary_path:
        temporary_path.write_bytes(text.encode())


def _describe_periods(periods: PeriodOptions | None) -> dict[str, Any]:
    """Return a timeline's options that differ from their defaults."""
    declared = options_of(PeriodOptions)
    given = vars(periods) if periods else {}
    return {name: value for name, value in given.items() if value != declared[name].default}


def _format_entry(entry: tuple[str, Any]) -> str:
    """Return a step's key and value as TOML, with dotted keys for a table of weights."""
    name, value = entry
    if not isinstance(value, Mapping):
        return tomli_w.dumps({name: value})
    return "".join(f"{name}.{tomli_w.dumps({str(key): item})}" for key, item in value.items())


def _relative_if_file(column: str, folder: Path) -> str | None:
    """Return the name of a node column, relative to `folder` if it is a file."""
    return _relative_path(Path(column), folder) if os.path.isfile(column) else column  # noqa: PTH113


def _relative_path(path: Path | None, folder: Path) -> str | None:
    if path is None:
        return None
    return (path if path.is_absolute() else Path(os.path.relpath(path, folder))).as_posix()


def _without_none(table: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if value is not None}


def _contains_null(value: Any) -> bool:
    """Return whether a value is None or has None inside it, which TOML cannot express."""
    if isinstance(value, dict):
        return any(map(_contains_null, value.values()))
    if isinstance(value, list):
        return any(map(_contains_null, value))
    return value is None
