"""`--help`, `--help-all`, and the usage errors that point to them."""

import re
import subprocess
import sys

import pytest
import typer

from neo4j_sna.cli.app import build_app

SCREEN_LINES, SCREEN_COLUMNS = 40, 80


def find_command(path):
    """Return the parser of a command such as "louvain" or "server start"."""
    names = path.split()
    command = typer.main.get_command(build_app(names[0]))
    for name in names:
        command = command.commands[name]
    return command


TOP_LEVEL_COMMANDS = typer.main.get_command(build_app()).commands
COMMANDS = [
    *(name for name in TOP_LEVEL_COMMANDS if name != "server"),
    *(f"server {name}" for name in TOP_LEVEL_COMMANDS["server"].commands),
]


@pytest.fixture(autouse=True)
def standard_screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", str(SCREEN_COLUMNS))


def listed_flags(help_text):
    """Return the flags in the first column of a help page, leaving out those in its prose."""
    first_columns = re.findall(r"^  (-\S.*?)(?:  |$)", help_text.partition("ptions:")[2], re.M)
    return {word for text in first_columns for word in re.split(r"[ ,]+", text) if word[0] == "-"}


@pytest.mark.parametrize("path", COMMANDS)
def test_help_fits_one_screen_with_an_example_and_points_to_help_all(offline_cli, path):
    text = offline_cli(f"{path} --help").out
    lines = text.splitlines()
    assert len(lines) <= SCREEN_LINES, text
    assert max(map(len, lines)) <= SCREEN_COLUMNS, text
    assert "Example: neo4j-sna" in text
    assert lines[-1].endswith(f"neo4j-sna {path} --help-all")


@pytest.mark.parametrize("path", COMMANDS)
def test_help_all_lists_every_flag_and_needs_no_required_argument(offline_cli, path):
    expected = {"-h", "--help"}
    for parameter in find_command(path).params:
        assert re.fullmatch(r"[A-Z'].*\.", parameter.help), f"{parameter.name} needs a sentence"
        if parameter.param_type_name == "option":
            expected.update(parameter.opts, parameter.secondary_opts)
    assert listed_flags(offline_cli(f"{path} --help-all").out) == expected


@pytest.mark.parametrize("group", ["", "server"])
def test_help_all_on_a_group_lists_its_commands(offline_cli, group):
    assert offline_cli(f"{group} --help-all").out == offline_cli(f"{group} --help").out


def test_help_shows_the_commands_own_flags_and_the_common_ones(offline_cli):
    shown = listed_flags(offline_cli("louvain --help").out)
    assert shown >= {"--resolution", "--label", "--type", "--key", "--weight", "--orientation"}
    assert shown >= {
        "--where",
        "--file",
        "--write",
        "--dry-run",
        "--output",
        "--env-file",
        "--json",
    }
    assert not shown & {"--delimiter", "--timeout"}


@pytest.mark.parametrize(
    ("arguments", "flag", "help_command"),
    [
        ("louvain --order best", "--order", "louvain --help"),
        ("influence-seeds", "--k", "influence-seeds --help"),
        ("louvain --rows -1", "--rows", "louvain --help-all"),
        ("louvain --delimiter", "--delimiter", "louvain --help-all"),
        ("louvain --delimitr ,", "--delimiter", "louvain --help-all"),
        ("louvain --sheet a --sheet b", "--sheet", "louvain --help-all"),
        ("server start --heap", "--heap", "server start --help-all"),
        ("--versoin", "--version", "--help"),
    ],
)
def test_a_usage_error_points_to_help_that_shows_the_flag(
    offline_cli, arguments, flag, help_command
):
    error = offline_cli(arguments, expect=2).err
    assert error.rstrip().endswith(f"See: neo4j-sna {help_command}")
    assert flag in listed_flags(offline_cli(help_command).out)


@pytest.mark.parametrize("arguments", ["--help", "louvain --help", "enrich --help-all"])
def test_help_imports_nothing_heavy(arguments):
    probe = "import sys; from neo4j_sna.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", probe, *arguments.split()]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True)
    assert not {"numba", "pandas", "scipy", "networkx", "neo4j"} & set(loaded.stdout.split())
