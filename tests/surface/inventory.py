"""List the public surface as (subject, guarantee) pairs, such as ("python connect", "uri at 0").

The pairs are chosen so that a compatible change only adds pairs, and a breaking change removes one.
"""

import inspect
from dataclasses import fields, is_dataclass
from typing import Literal, get_args, get_origin

import typer

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.cli.app import build_app
from neo4j_sna.jobs.schema import json_schema


def find_broken(released, current):
    """Return the released pairs that no longer hold. A required parameter may become optional."""
    required_now = {
        subject: _required_names(guarantee)
        for subject, guarantee in current
        if guarantee.startswith("requires (")
    }
    with_default = {(subject, text.split("=")[0]) for subject, text in current if "=" in text}
    # A saved table may gain columns at its end.
    header_prefixes = {
        (subject, text[:position])
        for subject, text in current
        for position, character in enumerate(text)
        if text.startswith("saves ") and character == ","
    }
    broken = []
    for subject, guarantee in sorted(released - current - with_default - header_prefixes):
        is_requirement = guarantee.startswith("requires (") and subject in required_now
        if not (is_requirement and required_now[subject] <= _required_names(guarantee)):
            broken.append((subject, guarantee))
    return broken


def _required_names(guarantee):
    return set(guarantee.removeprefix("requires (").removesuffix(")").split(", ")) - {""}


def describe_python_api():
    """Yield the pairs for every name that the package exports."""
    for name in sna.__all__:
        exported = getattr(sna, name)
        if inspect.isclass(exported):
            yield from describe_class(f"python {name}", exported)
        else:
            yield from describe_function(f"python {name}", exported)


def _parameters(function):
    return inspect.signature(function).parameters.values()


def describe_function(subject, function):
    """Yield the required parameters, and each parameter's default and position."""
    parameters = [p for p in _parameters(function) if p.name != "self" and p.name[0] != "_"]
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield subject, f"requires ({', '.join(required)})"
    for position, p in enumerate(parameters):
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
            yield subject, p.name if p.default is p.empty else f"{p.name}={p.default!r}"
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.POSITIONAL_ONLY):
            yield subject, f"{p.name} at {position}"


def describe_class(subject, cls):
    """Yield the bases, the exit code, the constructor if it is public, and the public members."""
    yield subject, "class"
    for base in cls.__mro__[1:-1]:
        yield subject, f"is a {base.__name__}"
    if hasattr(cls, "exit_code"):
        yield subject, f"exits {cls.exit_code}"
    field_names = [field.name for field in fields(cls)] if is_dataclass(cls) else []
    if field_names and not _requires_private_argument(cls):
        yield from describe_function(f"{subject}()", cls)
    inherited = dir(Exception) if issubclass(cls, Exception) else dir(object)
    for name in {*field_names, *dir(cls)} - set(inherited):
        member = getattr(cls, name, None)
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            yield subject, f".{name}"
        if not name.startswith("_") and inspect.isroutine(member):
            yield from describe_function(f"{subject}.{name}", member)


def _requires_private_argument(cls):
    return any(p.name[0] == "_" and p.default is p.empty for p in _parameters(cls))


def describe_commands():
    """Yield the pairs for every command and subcommand."""
    app = typer.main.get_command(build_app())
    yield from describe_command("command neo4j-sna", app)
    for name, command in app.commands.items():
        # The app builds an algorithm's flags only when that algorithm is the requested command.
        if name.replace("-", "_") in ALGORITHMS:
            command = typer.main.get_command(build_app(name)).commands[name]
        yield from describe_command(f"command {name}", command)
        for subcommand_name, subcommand in getattr(command, "commands", {}).items():
            yield from describe_command(f"command {name} {subcommand_name}", subcommand)


def describe_command(subject, command):
    """Yield the required flags, the arguments' positions, and what each flag accepts."""
    yield subject, f"requires ({', '.join(p.opts[0] for p in command.params if p.required)})"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for position, argument in enumerate(arguments):
        yield subject, f"{argument.name} at {position}"
    for parameter in command.params:
        yield from _describe_flag(f"{subject} {parameter.opts[0]}", parameter)


def _describe_flag(subject, parameter):
    # A command that applies a default itself states it as text in `show_default`.
    shown_default = getattr(parameter, "show_default", None)
    default = shown_default if isinstance(shown_default, str) else parameter.default
    yield subject, f"default {default}"
    for alias in (*parameter.opts[1:], *parameter.secondary_opts):
        yield subject, f"also {alias}"
    for accepted in _list_annotation_types(parameter.type_descriptor.annotation):
        yield subject, f"takes {accepted}"
    if (parameter.min, parameter.max) != (None, None):
        yield subject, f"from {parameter.min} to {parameter.max}"
    if parameter.multiple:
        yield subject, "repeats"


def _list_annotation_types(annotation):
    """Return the type names and literal values that an annotation allows, apart from None."""
    if annotation is type(None):
        return []
    if get_origin(annotation) is Literal:
        return [repr(value) for value in get_args(annotation)]
    accepted = [name for member in get_args(annotation) for name in _list_annotation_types(member)]
    return accepted or [annotation.__name__]


def describe_job_files():
    """Yield the required keys of each table in a job file, and each key's default and types."""
    schema = json_schema()
    for name, table in {"top": schema, **schema["$defs"]}.items():
        subject = "job graph" if name == "GraphTable" else f"job {name}"
        yield subject, f"requires ({', '.join(table.get('required', []))})"
        for key, rules in table["properties"].items():
            yield f"{subject} {key}", f"default {rules.get('default')}"
            for accepted in _list_schema_types(rules):
                yield f"{subject} {key}", f"takes {accepted}"


def _list_schema_types(rules):
    """Return the types, with their limits, and the literal values that a JSON Schema allows."""
    if "anyOf" in rules:
        return [name for choice in rules["anyOf"] for name in _list_schema_types(choice)]
    if "enum" in rules or "const" in rules:
        return [repr(value) for value in rules.get("enum") or [rules["const"]]]
    words = [rules.get("type", "object")]
    for keyword, limit in rules.items():
        if keyword.lower().endswith(("minimum", "maximum")) or keyword.endswith("Items"):
            words.append(f"{keyword}={limit}")
    if "pattern" in rules:
        words.append("not empty")
    name = " ".join(words)
    if "items" in rules:
        return [f"{name} of {item}" for item in _list_schema_types(rules["items"])]
    return [name]


def describe_json(subject, value, path=""):
    """Yield the path of each field and, unless its value is null, the path with its type."""
    if path and not path.endswith("[]"):
        yield subject, path
    if isinstance(value, dict):
        for name, field_value in value.items():
            yield from describe_json(subject, field_value, f"{path}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from describe_json(subject, item, f"{path}[]")
    elif value is not None:
        yield subject, f"{path} {type(value).__name__}"
