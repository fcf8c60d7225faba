"""Records that releases have saved must still undo. Each test repeats the run that saved one."""

import io
import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np

from tests.database.write.undo.model import read_state
from tests.database.write.undo.test_undo import AS_TEXT, add_every_type

JOB = """
graph = { labels = "P", types = "K", key = "name" }
steps = [
    { algorithm = "components", write = "c", community_label = "Community" },
    { algorithm = "predicted_edges", measure = "common_neighbours", write_type = "MAY_KNOW" },
]
"""


def install_record(store, undo_folder, file_name):
    """Copy a saved record to the folder. Only its ids are changed, to fit this server."""
    with zipfile.ZipFile(Path(__file__).with_name(file_name)) as saved:
        members = {name: saved.read(name) for name in saved.namelist()}
    database_id = store.one("CALL db.info() YIELD id RETURN id")
    header = json.loads(members["record.json"]) | {"database_id": database_id}
    members["record.json"] = json.dumps(header)

    def read(name):
        if f"{name}.npy" in members:
            return np.load(io.BytesIO(members[f"{name}.npy"])).tolist()
        values = json.loads(members[f"{name}.json"])
        codes = read(f"{name}.codes") if f"{name}.codes.npy" in members else range(len(values))
        return [values[code] for code in codes]

    def replace_ids(name, ids):
        column = io.BytesIO()
        np.save(
            column, [new if old >= 0 else old for old, new in zip(read(name), ids, strict=True)]
        )
        members[f"{name}.npy"] = column.getvalue()

    node_ids = dict(store.run("MATCH (n:P) RETURN coalesce(n.name, n.id), id(n)"))
    ties = store.run("MATCH (a)-[r:K]->(b) RETURN a.name, b.name, id(r)")
    tie_ids = {(source, target): tie_id for source, target, tie_id in ties}
    for number, part in enumerate(header["parts"]):
        is_relationships = part.get("kind") == "relationships"
        prefixes = (
            [f"{number}/source_", f"{number}/target_"] if is_relationships else [f"{number}/"]
        )
        keys = [read(f"{prefix}marks") for prefix in prefixes]
        for prefix, column in zip(prefixes, keys, strict=True):
            replace_ids(f"{prefix}ids", map(node_ids.get, column))
        if is_relationships:
            replace_ids(f"{number}/ids", map(tie_ids.get, zip(*keys, strict=True)))
    folder = undo_folder / database_id[:16].lower()
    folder.mkdir(parents=True)
    with zipfile.ZipFile(folder / f"{header['id']}.committed.zip", "w") as adapted:
        for name, content in members.items():
            adapted.writestr(name, content)


def test_a_record_of_format_1_still_brings_its_values_back(store, cli, undo_folder):
    add_every_type(store)
    before = store.run(AS_TEXT)
    cli("degree --label P --key id --write x --overwrite --no-undo")
    install_record(store, undo_folder, "format-1.zip")
    assert cli("undo --json").json["restored"] == len(before) - 2  # one had none, one was 1.0
    assert store.run(AS_TEXT) == before


def add_people(store):
    store.add(nx.Graph([(0, 1), (1, 2), (3, 4), (4, 5), (6, 7)]))
    store.run("MATCH (n)-[r]-() SET n.name = 'person ' + n.id, r.weight = 1")


def test_a_job_of_format_2_is_still_undone(store, cli, undo_folder, tmp_path):
    add_people(store)
    (tmp_path / "job.toml").write_text(JOB)
    cli("run --no-undo", tmp_path / "job.toml")
    store.run("MATCH (:P {id: 6})-[r:IN_COMMUNITY]->() SET r.since = date('2024-02-29')")
    store.run("MATCH (:P {id: 3})-[r:K]->() DELETE r")
    store.run(
        "UNWIND [[0, 2], [2, 4], [1, 6], [2, 7]] AS ends "
        "MATCH (a:P {id: ends[0]}), (b:P {id: ends[1]}) CREATE (a)-[:K]->(b)"
    )
    before = read_state(store)
    cli("run --no-undo", tmp_path / "job.toml")
    install_record(store, undo_folder, "format-2.zip")
    undone = cli("undo --json").json
    assert undone["community_nodes_restored"]
    assert read_state(store) == before


def test_a_load_of_format_2_is_still_undone(store, cli, undo_folder, tmp_path):
    add_people(store)
    before = store.dump()
    rows = [f"person 0,person {number},{number}.5" for number in (1, 2, 8, 9)]
    (tmp_path / "ties.csv").write_text("\n".join(["source,target,weight", *rows]))
    (tmp_path / "people.csv").write_text(
        "name,team,floor,latitude,longitude\n"
        "person 0,red,1,,\nperson 1,,,,\nperson 2,,,,\nperson 8,Łódź,2,51.75,19.5\nperson 9,,,,"
    )
    words = "load --label P --type K --key name --id-column name --no-undo"
    cli(words, tmp_path / "ties.csv", "--node-file", tmp_path / "people.csv")
    install_record(store, undo_folder, "format-2-load.zip")
    assert cli("undo --json").json["nodes_removed"] == 2
    assert store.dump() == before
