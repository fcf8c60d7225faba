"""One description of the selection gives the keywords, the flags and the [graph] table."""

import pydoc
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import neo4j_sna as sna
from tests.harness import edge_set

PROGRAM_WITH_TYPE_ERRORS = """
import neo4j_sna as sna

db = sna.connect()
graph = db.project("P", "K", where="n.on", weight="w", location=("lat", "lon"))
db.neighbourhood(1, labels=["P"], key="id", orientation="reverse")
db.project(wheer="n.on")
db.neighbourhood(1, orientation="sideways")
db.stream(sna.ego_betweenness, weight="w")
db.affected_by(1, key=7)
sna.louvain(graph, resolutoin=2)
"""


@pytest.mark.parametrize("method", ["project", "neighbourhood", "affected_by", "stream"])
def test_help_shows_each_keyword(method):
    help_text = pydoc.plain(pydoc.render_doc(getattr(sna.Database, method)))
    assert all(
        f"{name}: " in help_text for name in ("labels", "types", "where", "parameters", "key")
    )
    assert "**" not in help_text


@pytest.mark.slow
def test_mypy_knows_each_keyword_and_its_type(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM_WITH_TYPE_ERRORS)
    root = Path(sna.__file__).parents[1]
    command = [sys.executable, "-m", "mypy", "--no-error-summary", program]
    output = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    lines = [int(line.split(":")[1]) for line in output.splitlines() if " error: " in line]
    assert lines == [7, 8, 9, 10, 11], output


def test_a_keyword_that_a_method_does_not_take_is_refused(db):
    with pytest.raises(TypeError, match="cypher"):
        db.neighbourhood(1, cypher="RETURN 1")
    with pytest.raises(TypeError, match="weight"):
        db.stream(sna.ego_betweenness, weight="w")


def test_a_predicate_may_use_the_same_variable_names_as_the_read_query(store, db):
    store.add(nx.path_graph(5))
    where = "EXISTS { (source)-[r]->(n) }"  # This selects every node but 0.
    around = db.neighbourhood(2, where=where, key="id")
    assert edge_set(around.to_networkx()) == edge_set(nx.path_graph([1, 2, 3, 4]))
