"""A job file becomes a plan. Everything that can be checked without a database is checked here."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.gds_names import gds_name_hint
from neo4j_sna.database.read.selection import Selection, build_selection
from neo4j_sna.database.write.options import WriteOptions
from neo4j_sna.database.write.request import validate_property_names
from neo4j_sna.errors import OptionError, SnaError, suggest
from neo4j_sna.files import read_text
from neo4j_sna.files.text import FilePath, as_path
from neo4j_sna.graph.adjacency import check_weight_options
from neo4j_sna.graph.view import View
from neo4j_sna.jobs.plan import Edits, Plan, Step, check_together
from neo4j_sna.jobs.schema import GraphTable, JobTable, step_table
from neo4j_sna.jobs.validation import Faults


def read_job(file: FilePath, parameters: Mapping[str, Any] | None = None) -> Plan:
    path = as_path(file)
    text, table = _parsed(path)
    faults = Faults(path, text)
    faults.refuse_secrets((), table)
    job = faults.sound_part((), JobTable, table)
    graph = faults.sound_part(("graph",), GraphTable, job.get("graph", {}))
    graph["parameters"] = {**graph.get("parameters", {}), **(parameters or {})}
    selection = Selection()
    with faults.at("graph"):
        selection = build_selection(graph)

    steps: dict[int, Step] = {}
    for number, entries in enumerate(job.get("steps", [])):
        if step := _step(faults, number, entries, graph, path.parent):
            _check_step(faults, number, step, selection, steps)
            steps[number] = step
    with faults.at("steps"):
        settings = job.get("clear_outside", False), job.get("scheduler"), job.get("min_edges")
        check_together(selection, [*steps.values()], *settings)
    faults.raise_any()
    options = {key: job[key] for key in ("atomic", "overwrite", "clear_outside") if key in job}
    return Plan(
        selection,
        tuple(steps.values()),
        WriteOptions(**options),
        raw_csv=job.get("raw_csv", False),
        name=job.get("name", path.stem),
        scheduler=job.get("scheduler"),
        min_edges=job.get("min_edges"),
    )


def _parsed(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        return (text := read_text(path)), tomllib.loads(text)
    except SnaError as error:
        raise OptionError(str(error)) from error
    except RecursionError:
        raise OptionError(f"{path} nests its lists or tables too deeply for a job.") from None
    except ValueError as error:
        advice = "Text goes in straight \"quotes\", and a path with backslashes in 'single' ones."
        if re.search("[“”‘’\u00a0]", text):
            advice = "Replace its curly quotes and non-breaking spaces with plain ones."
        raise OptionError(f"{path} is not valid TOML: {error}. {advice}") from error


def _step(
    faults: Faults, number: int, entries: dict[str, Any], graph: dict[str, Any], folder: Path
) -> Step | None:
    name = entries.get("algorithm")
    if not isinstance(name, str) or name not in ALGORITHMS:
        fault = "This is required." if name is None else f"There is no algorithm {name!r}."
        advice = gds_name_hint(str(name)) or suggest(str(name), ALGORITHMS)
        faults.add(("steps", number, "algorithm"), f"{fault} {advice}")
        return None
    algorithm = ALGORITHMS[name]
    sound = faults.sound_part(("steps", number), step_table(name), entries)
    options = {key: value for key, value in sound.items() if key in algorithm.options}
    required = {key for key, field in step_table(name).model_fields.items() if field.is_required()}
    if required <= sound.keys() and entries.keys() <= sound.keys():
        with faults.at("steps", number):
            options = algorithm.checked(options)
    # A step that drops the weight drops what went with it.
    inherited = {"orientation": graph.get("orientation")} if sound.get("weight") == "" else graph
    view = View.among(inherited | sound)
    paths: dict[str, Path] = {}
    for key in sound.keys() & {"output", "changed_file"}:
        with faults.at("steps", number, key):
            paths[key] = folder / as_path(sound[key])
    edits = Edits(
        tuple(sound["changed"]) if "changed" in sound else None,
        paths.get("changed_file"),
        sound.get("changed_where"),
    )
    stream = sound.get("stream", False)
    made = {key: sound[key] for key in ("write_type", "community_label") if key in sound}
    return Step(
        algorithm, options, view, sound.get("write"), paths.get("output"), edits, stream, **made
    )


def _check_step(
    faults: Faults, number: int, step: Step, selection: Selection, earlier: dict[int, Step]
) -> None:
    if not (selection.cypher and step.view.weight is None):  # the query may bring a weight
        with faults.at("steps", number):
            check_weight_options(step.view.weight or None, step.view)
    with faults.at("steps", number):
        step.check_mode(selection)
    if step.write:
        with faults.at("steps", number, "write"):
            validate_property_names(selection, [step.write])
    with faults.at("steps", number):
        step.check_made(selection)
    with faults.at("steps", number, "output"):
        step.check_output()
    if step.algorithm.needs_location(step.options) and not selection.location:
        faults.add(("steps", number, "algorithm"), "It needs a location, under [graph].")
    for other_number, other in earlier.items():
        clash = f"Step {other_number + 1} has the same. Give each step its own."
        if step.write and step.write == other.write:
            faults.add(("steps", number, "write"), clash)
        if step.write_type and (step.write_type, step.algorithm.name) == (
            other.write_type,
            other.algorithm.name,
        ):
            faults.add(("steps", number, "write_type"), clash)
        if step.output and other.output and step.output.resolve() == other.output.resolve():
            faults.add(("steps", number, "output"), clash)
