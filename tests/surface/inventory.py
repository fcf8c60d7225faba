"""The public surface as (subject, fact) pairs. An addition only ever adds pairs."""

import inspect
from dataclasses import fields, is_dataclass
from typing import Literal, get_args, get_origin

import typer

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.cli.app import build_app
from neo4j_sna.jobs.schema import json_schema


def of_python():
    for name in sna.__all__:
        thing = getattr(sna, name)
        yield from (of_class if inspect.isclass(thing) else of_function)(f"python {name}", thing)


def _parameters(function):
    return inspect.signature(function).parameters.values()


def of_function(subject, function):
    parameters = [p for p in _parameters(function) if p.name != "self" and p.name[0] != "_"]
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield subject, f"requires ({', '.join(required)})"
    for position, p in enumerate(parameters):
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
            yield subject, p.name if p.default is p.empty else f"{p.name}={p.default!r}"
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.POSITIONAL_ONLY):
            yield subject, f"{p.name} at {position}"


def of_class(subject, cls):
    yield subject, "class"
    for base in cls.__mro__[1:-1]:
        yield subject, f"is a {base.__name__}"
    if hasattr(cls, "exit_code"):
        yield subject, f"exits {cls.exit_code}"
    own = [field.name for field in fields(cls)] if is_dataclass(cls) else []
    if own and not any(p.name[0] == "_" and p.default is p.empty for p in _parameters(cls)):
        yield from of_function(f"{subject}()", cls)
    inherited = dir(Exception) if issubclass(cls, Exception) else dir(object)
    for name in {*own, *dir(cls)} - set(inherited):
        member = getattr(cls, name, None)
        if not name.startswith("_") or name in ("__enter__", "__exit__"):
            yield subject, f".{name}"
        if not name.startswith("_") and inspect.isroutine(member):
            yield from of_function(f"{subject}.{name}", member)


def of_commands():
    app = typer.main.get_command(build_app())
    yield from of_command("command neo4j-sna", app)
    for name, command in app.commands.items():
        if name.replace("-", "_") in ALGORITHMS:  # only the wanted one is given its flags
            command = typer.main.get_command(build_app(name)).commands[name]
        yield from of_command(f"command {name}", command)
        for inner, subcommand in getattr(command, "commands", {}).items():
            yield from of_command(f"command {name} {inner}", subcommand)


def of_command(subject, command):
    yield subject, f"requires ({', '.join(p.opts[0] for p in command.params if p.required)})"
    for position, p in enumerate(p for p in command.params if p.param_type_name == "argument"):
        yield subject, f"{p.name} at {position}"
    for p in command.params:
        flag = f"{subject} {p.opts[0]}"
        stated = getattr(p, "show_default", None)  # where the command applies it by itself
        yield flag, f"default {stated if isinstance(stated, str) else p.default}"
        yield from ((flag, f"also {name}") for name in (*p.opts[1:], *p.secondary_opts))
        yield from ((flag, f"takes {kind}") for kind in _kinds(p.type_descriptor.annotation))
        if (p.min, p.max) != (None, None):
            yield flag, f"from {p.min} to {p.max}"
        if p.multiple:
            yield flag, "repeats"


def _kinds(annotation):
    if get_origin(annotation) is Literal:
        return map(repr, get_args(annotation))
    inner = [kind for member in get_args(annotation) for kind in _kinds(member)]
    return inner or [annotation.__name__] * (annotation is not type(None))


def of_job_files():
    schema = json_schema()
    for name, table in {"top": schema, **schema["$defs"]}.items():
        name = "graph" if name == "GraphTable" else name
        yield f"job {name}", f"requires ({', '.join(table.get('required', []))})"
        for key, rules in table["properties"].items():
            yield f"job {name} {key}", f"default {rules.get('default')}"
            yield from ((f"job {name} {key}", f"takes {kind}") for kind in _values(rules))


def _values(rules):
    if "anyOf" in rules:
        return [kind for choice in rules["anyOf"] for kind in _values(choice)]
    if "enum" in rules or "const" in rules:
        return [repr(word) for word in rules.get("enum") or [rules["const"]]]
    limits = [f"{k}={v}" for k, v in rules.items() if "imum" in k or k.endswith("Items")]
    kind = " ".join([rules.get("type", "object"), *limits, *["not empty"] * ("pattern" in rules)])
    return [f"{kind} of {item}" for item in _values(rules["items"])] if "items" in rules else [kind]


def of_json(subject, value, path=""):
    """Each field by its path and, unless it is null, with its type."""
    if path and not path.endswith("[]"):
        yield subject, path
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from of_json(subject, inner, f"{path}.{name}")
    elif isinstance(value, list):
        for inner in value:
            yield from of_json(subject, inner, f"{path}[]")
    elif value is not None:
        yield subject, f"{path} {type(value).__name__}"
