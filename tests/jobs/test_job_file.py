"""Reading and validating job files, without a database."""

import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest

import neo4j_sna as sna
from neo4j_sna.jobs.job_file import read_job
from neo4j_sna.jobs.schema import json_schema
from neo4j_sna.runtime.memory import container_limit

DOCS = Path(__file__).parents[2] / "docs"
INVALID_JOB = """\
nme = "nightly"

[graph]
lables = ["Person"]
key = "id"
orientation = "reversed"
password = "hunter2"

[[steps]]
algorithm = "luvain"

[[steps]]
algorithm = "louvain"
resolution = -1
write = "id"
atomic = false

[[steps]]
algorithm = "influence_seeds"
write = "x"
output = "nowhere/seeds.csv"

[[steps]]
algorithm = "degree"
aggregation = "max"
write = "x"

[[steps]]
algorithm = "disruptive_edges"
top = "5"
write = "y"
"""
EXPECTED = [
    "line 1, nme: Unknown name. Did you mean 'name'?",
    "line 4, graph, lables: Unknown name. Did you mean 'labels'?",
    "line 6, graph, orientation: .* Did you mean 'reverse'?",
    "line 7, graph, password: A job file may hold no password",
    "line 10, step 1, algorithm: .* Did you mean 'louvain'?",
    "line 14, step 2, resolution: Expected greater than 0, not -1",
    "line 15, step 2, write: 'id' is the graph's key",
    "line 16, step 2, atomic: .* top of the file",
    "line 18, step 3, k: This is required",
    "line 21, step 3, output: .* no folder",
    "line 23, step 4: aggregation='max' needs a weight",
    "line 26, step 4, write: Step 3 has the same",
    "line 30, step 5, top: Expected a valid integer, not '5'",
    "line 31, step 5, write: .* cannot be a property. Use write_type",
]
MINIMAL = '[[steps]]\nalgorithm = "louvain"\n'


@pytest.fixture
def job(tmp_path):
    return tmp_path / "job.toml"


def test_every_error_is_reported_at_once_before_connecting(offline_cli, job):
    job.write_text(INVALID_JOB)
    finished = offline_cli("run --json", job, expect=2)
    heading, *lines = finished.json["error"]["message"].split("\n")
    assert heading.endswith("has 14 faults:")
    for line, expected in zip(lines, EXPECTED, strict=True):
        assert re.search(expected, line)
    assert "hunter2" not in finished.out + finished.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"steps: This is required"),
        ('[steps]\nalgorithm = "louvain"', "double brackets"),
        ("[[steps]]\nwrite = 'x'", "algorithm: This is required"),
        ("name = nightly", "not valid TOML.*line 1"),
        ("name = “nightly”", "curly quotes"),
        ("x = " + "[" * 5000, "too deeply"),
        ("graph = 1\n" + MINIMAL, "graph: Expected a valid dictionary"),
        ('uri = "bolt://u:hunter2@x"\n' + MINIMAL, "names no connection"),
        ('[graph.parameters]\ndb_password = "hunter2"\n' + MINIMAL, "no password"),
        ('[graph]\ntypes = "K"\ncypher = "RETURN 1"\n' + MINIMAL, "one or the other"),
        (
            '[[steps]]\nalgorithm = "influence_seeds"\nk = 1\nepsilon = 0.1',
            "applies to method='opim'",
        ),
        ('[[steps]]\nalgorithm = "adaptive_label_propagation"', "needs a location"),
    ],
)
def test_a_bad_file_is_explained(job, text, message):
    job.write_text(text, encoding="utf-8")
    with pytest.raises(sna.OptionError, match=message) as refusal:
        sna.run_job(job)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(job, encoding):
    job.write_bytes(f'name = "야간"\n{MINIMAL}'.replace("\n", "\r\n").encode(encoding))
    assert read_job(job).name == "야간"


def test_the_published_schema_is_current_and_agrees_with_the_reader(job):
    schema = json.loads((DOCS / "job.schema.json").read_text())
    assert schema == json_schema(), "run `make docs`"
    page = (DOCS / "guides/jobs.md").read_text(encoding="utf-8")
    example = re.search(r"```toml\n(.*?)```", page, re.S)[1]
    job.write_text(example)
    assert len(read_job(job).steps) == 4
    jsonschema.validate(tomllib.loads(example), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(example.replace("k = 50", "k = 0")), schema)


@pytest.mark.parametrize(
    ("membership", "files", "limit"),
    [
        ("0::/pod/app", {"pod/app/memory.max": "max", "pod/memory.max": "512"}, 512),
        ("4:memory:/docker/abc\n3:cpu:/x", {"memory/memory.limit_in_bytes": "256"}, 256),
        ("0::/", {"memory.max": "max"}, None),
    ],
)
def test_the_containers_limit_is_found(tmp_path, membership, files, limit):
    for name, content in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content + "\n")
    assert container_limit(tmp_path, tmp_path / "cgroup") == limit


@pytest.mark.parametrize(("name", "message"), [("absent.toml", "no file"), (".", "a folder")])
def test_a_job_file_that_cannot_be_opened_exits_2(offline_cli, tmp_path, name, message):
    assert message in offline_cli("run", tmp_path / name, expect=2).err
