"""Turn a job file into a plan, checking everything that can be checked without a database."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.gds_names import gds_name_hint
from neo4j_sna.algorithms.temporal.options import PeriodOptions
from neo4j_sna.database.read.selection import Selection, build_selection
from neo4j_sna.database.write.options import LinkTypes, WriteOptions
from neo4j_sna.database.write.request import validate_property_names
from neo4j_sna.errors import OptionError, SnaError, suggest
from neo4j_sna.files import read_text
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.graph.adjacency import check_weight_options
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.plan import Plan, check_combination, check_has_times
from neo4j_sna.jobs.run_mode import decide_run_mode
from neo4j_sna.jobs.schema import GraphOnlyJobTable, GraphTable, JobTable, step_table
from neo4j_sna.jobs.step import ChangedNodes, Step
from neo4j_sna.jobs.validation import JobErrors
from neo4j_sna.runtime.options import select_options


def read_job(file: FilePath, parameters: Mapping[str, Any] | None = None) -> Plan:
    """Return the plan in a job file, or raise one OptionError that lists all its errors.

    `parameters` add to the Cypher parameters under [graph], or replace them.
    """
    path = as_path(file)
    errors, job, graph = _read_tables(path, needs_steps=True)
    graph["parameters"] = {**graph.get("parameters", {}), **(parameters or {})}
    selection = Selection()
    with errors.catching("graph"):
        selection = build_selection(graph)

    periods = None
    if period_options := select_options(PeriodOptions, job):
        with errors.catching(next(iter(period_options))):
            periods = _build_periods(period_options, selection)

    steps_by_number: dict[int, Step] = {}
    for number, entries in enumerate(job.get("steps", [])):
        step = _build_step(errors, number, entries, graph, path.parent)
        if step:
            _check_step(errors, number, step, selection)
            _check_for_clashes(errors, number, step, steps_by_number)
            if periods:
                with errors.catching("steps", number):
                    step.check_for_timeline()
            steps_by_number[number] = step
    steps = tuple(steps_by_number.values())
    write_options = WriteOptions(**select_options(WriteOptions, job))
    scheduler, min_edges = job.get("scheduler"), job.get("min_edges")
    with errors.catching("steps"):
        mode = decide_run_mode(selection, steps, is_timeline=bool(periods))
        check_combination(mode, steps, write_options, scheduler, min_edges)
    errors.raise_if_any()
    return Plan(
        selection,
        steps,
        write_options,
        raw_csv=job.get("raw_csv", False),
        name=job.get("name", path.stem),
        scheduler=scheduler,
        min_edges=min_edges,
        named_by=graph.get("name_property"),
        folder=path.parent,
        periods=periods,
        view=View.from_options(graph),
    )


def read_graph_table(file: FilePath) -> tuple[dict[str, Any], list[Any]]:
    """Return the entries under a job file's [graph], and its steps, which are not validated."""
    path = as_path(file)
    errors, job, graph = _read_tables(path, needs_steps=False)
    errors.raise_if_any()
    if not job.keys() & {"graph", "steps"}:
        raise OptionError(f"{path} has no [graph] table. Save a job with --save-job.")
    return graph, job.get("steps", [])


def _read_tables(
    path: Path, *, needs_steps: bool
) -> tuple[JobErrors, dict[str, Any], dict[str, Any]]:
    """Return the errors so far, the valid entries at the top of the file, and those of [graph]."""
    text, table = _parse_toml(path)
    errors = JobErrors(path, text)
    errors.check_for_secrets((), table)
    job = errors.valid_entries((), JobTable if needs_steps else GraphOnlyJobTable, table)
    return errors, job, errors.valid_entries(("graph",), GraphTable, job.get("graph", {}))


def _parse_toml(path: Path) -> tuple[str, dict[str, Any]]:
    """Return a file's text and its parsed content, or raise OptionError with the likely fix."""
    try:
        text = read_text(path)
        return text, tomllib.loads(text)
    except SnaError as error:
        raise OptionError(str(error)) from error
    except RecursionError:
        raise OptionError(f"{path} nests its lists or tables too deeply for a job.") from None
    except ValueError as error:
        advice = "Text goes in straight \"quotes\", and a path with backslashes in 'single' ones."
        if re.search("[“”‘’\u00a0]", text):
            advice = "Replace its curly quotes and non-breaking spaces with plain ones."
        raise OptionError(f"{path} is not valid TOML: {error}. {advice}") from error


def _build_periods(options: dict[str, Any], selection: Selection) -> PeriodOptions:
    if "every" not in options:
        raise OptionError('It needs the length of a period, such as every = "month".')
    check_has_times(selection)
    return PeriodOptions(**options)


def _build_step(
    errors: JobErrors, number: int, entries: dict[str, Any], graph: dict[str, Any], folder: Path
) -> Step | None:
    """Return the step that a table's valid entries describe, or None if it has no algorithm."""
    name = entries.get("algorithm")
    if not isinstance(name, str) or name not in ALGORITHMS:
        cause = "This is required." if name is None else f"There is no algorithm {name!r}."
        advice = gds_name_hint(str(name)) or suggest(str(name), ALGORITHMS)
        errors.add(("steps", number, "algorithm"), f"{cause} {advice}")
        return None
    algorithm, model = ALGORITHMS[name], step_table(name)
    valid = errors.valid_entries(("steps", number), model, entries)
    options = {key: value for key, value in valid.items() if key in algorithm.options}
    required = {key for key, field in model.model_fields.items() if field.is_required()}
    if required <= valid.keys() and entries.keys() <= valid.keys():
        with errors.catching("steps", number):
            options = algorithm.validate_options(options)
    # A step that turns the weight off does not inherit the other weight options either.
    inherited = {"orientation": graph.get("orientation")} if valid.get("weight") == "" else graph
    paths: dict[str, Path] = {}
    for key in valid.keys() & {"output", "changed_file"}:
        with errors.catching("steps", number, key):
            paths[key] = folder / as_path(valid[key])
    changed_keys = tuple(valid["changed"]) if "changed" in valid else None
    return Step(
        algorithm,
        options,
        View.from_options(inherited | valid),
        write=valid.get("write"),
        output=paths.get("output"),
        changed=ChangedNodes(changed_keys, paths.get("changed_file"), valid.get("changed_where")),
        stream=valid.get("stream", False),
        write_type=valid.get("write_type"),
        community_label=valid.get("community_label"),
        links=LinkTypes.of(valid.get("member_type"), valid.get("parent_type")),
    )


def _check_step(errors: JobErrors, number: int, step: Step, selection: Selection) -> None:
    """Record each way in which a step does not suit the job's graph."""
    if not (selection.cypher and step.view.weight is None):  # the query may return a weight
        with errors.catching("steps", number):
            check_weight_options(step.view.weight or None, step.view)
    with errors.catching("steps", number):
        step.check_source(selection)
    if step.write:
        with errors.catching("steps", number, "write"):
            validate_property_names(selection, [step.write])
    with errors.catching("steps", number):
        step.check_derived_names(selection)
    with errors.catching("steps", number, "output"):
        step.check_output()
    if step.algorithm.needs_location(step.options) and not selection.location:
        errors.add(("steps", number, "algorithm"), "It needs a location, under [graph].")


def _check_for_clashes(
    errors: JobErrors, number: int, step: Step, earlier_steps: dict[int, Step]
) -> None:
    """Record an error if a step writes to the same place as an earlier one."""
    for earlier_number, earlier in earlier_steps.items():
        message = f"Step {earlier_number + 1} has the same. Give each step its own."
        if step.write and step.write == earlier.write:
            errors.add(("steps", number, "write"), message)
        # Two algorithms can share a type, because each marks its own relationships.
        has_same_type = step.write_type and step.write_type == earlier.write_type
        if has_same_type and step.algorithm is earlier.algorithm:
            errors.add(("steps", number, "write_type"), message)
        if step.output and earlier.output and step.output.resolve() == earlier.output.resolve():
            errors.add(("steps", number, "output"), message)
