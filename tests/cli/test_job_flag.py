"""A graph is defined once: --job, --save-job, --define and the other node columns."""

import tomllib
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import neo4j_sna as sna
from neo4j_sna.algorithms import ALGORITHMS
from tests.harness import karate_flags

MAIL = "(source)-[:SENT]->(m)-[:TO]->(target)"
FULL_NAME = "full=n.given + ' ' + n.surname"
GRAPH = ["--label", "P", "--key", "id", "--pattern", MAIL, "--time", "m.at", "--since", "2001"]
GRAPH += ["--define", FULL_NAME, "--name", "full"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def mail(store):
    """Store the karate club as e-mails of 2001, and a ring among its members as ones of 2000."""
    club = nx.karate_club_graph()
    store.add(club)
    store.run("MATCH (n:P) SET n.given = 'G' + n.id, n.surname = 'S', n.latitude = n.id, n.lon = 0")
    rows = [[*edge, 2001] for edge in club.edges] + [[n, (n + 1) % 34, 2000] for n in club]
    store.run(
        "UNWIND $rows AS row MATCH (a:P {id: row[0]}), (b:P {id: row[1]}) "
        "CREATE (a)-[:SENT]->(:M {at: date({year: row[2]})})-[:TO]->(b)",
        rows=rows,
    )
    return club


def test_one_job_file_serves_every_command(mail, cli, store):
    next_steps = cli("enrich --save-job mail.toml", *GRAPH).out
    assert "neo4j-sna report --job mail.toml\n" in next_steps
    assert tomllib.loads(Path("mail.toml").read_text())["graph"]["name_property"] == "full"
    assert cli("run mail.toml --json").json["properties_set"] == 0
    assert "first: G" in cli("run mail.toml").out
    assert cli("enrich --job mail.toml --json").json["properties_set"] == 0
    top = cli("betweenness --job mail.toml --json").json["rows"][0]
    exact = nx.betweenness_centrality(mail, normalized=False)[0]
    assert top == {"node": 0, "name": "G0 S", "score": pytest.approx(exact)}
    around = cli("neighbourhood --job mail.toml --node 'G16 S' --hops 1 --json").json
    assert (around["centres"], around["edge_count"]) == ([16], 3)
    local = cli("expanded-ego-betweenness --job mail.toml --node 'G0 S' --json").json
    assert (local["graph"]["hops"], local["rows"][0]["score"]) == (2, store.values("brokerage")[0])
    (profile,) = cli("query profile --job mail.toml --node 'G33 S' --json").json["rows"]
    assert (profile["person"], profile["contacts"]) == (33, 17)
    assert "Warning" not in cli("report --job mail.toml --node 'G33 S'").err
    assert "Around G33 S" in Path("report.html").read_text(encoding="utf-8")
    cli("undo")
    assert store.values("brokerage") == {}


def test_the_commands_that_enrich_suggests_keep_the_whole_graph(mail, cli):
    suggestions = cli("enrich", *GRAPH).out.partition("Next:")[2].strip().splitlines()
    query, report = (cli(line.strip().removeprefix("neo4j-sna")) for line in suggestions)
    assert "G0 S" in query.out
    assert "Warning" not in query.err + report.err


def test_flags_override_a_job_and_an_empty_value_clears_an_option(mail, cli):
    Path("g.toml").write_text(
        f'[graph]\nlabels = "P"\nkey = "id"\npattern = "{MAIL}"\ntime = "m.at"\n'
        'since = 2001-01-01\nisolated = false\nwhere = "n.id < $top"\nparameters = { top = 34 }\n'
    )

    def size(flags=""):
        summary = cli(f"degree --job g.toml --json {flags}").json
        return summary["node_count"], summary["edge_count"]

    assert size() == (34, 78)
    assert size("--since 2000 --until 2001") == (34, 34)
    assert "since, 2001-01-01, still applies" in cli("degree --job g.toml --until 2005").err
    assert "belongs to its pattern" in cli("degree --job g.toml --type K", expect=2).err
    assert (
        size("--since ''")
        == size("--time ''")
        == (34, len(nx.compose(mail, nx.cycle_graph(34)).edges))
    )
    assert size("--param top=10") == (10, mail.subgraph(range(10)).size())
    assert size("--where 'n.id IN [0, 1, 33]'") == (2, 1)
    assert size("--where 'n.id IN [0, 1, 33]' --isolated") == (3, 1)
    assert size("--type K --time ''") == (34, 78)
    assert "applies to a database" in cli("degree --job g.toml --file e.csv", expect=2).err
    assert "steps: This is required" in cli("run g.toml", expect=2).err


@pytest.mark.slow
def test_every_analysis_command_saves_a_job_that_gives_the_same_result(mail, cli):
    Path("jobs").mkdir()
    graph = (
        "--label P --type K --key id --orientation undirected --location latitude --location lon"
    )
    for name in ALGORITHMS:
        command = f"{name.replace('_', '-')} {karate_flags(name)} {graph}"
        cli(f"{command} --output {name}.csv --save-job jobs/{name}.toml")
        expected = Path(f"{name}.csv").read_text()
        Path(f"{name}.csv").unlink()
        cli(f"run jobs/{name}.toml")
        assert Path(f"{name}.csv").read_text() == expected, name


def test_a_saved_job_keeps_the_write_and_weighted_sources(mail, cli, store):
    flags = "--label P --type K --key id --orientation undirected --node 0=3 --node 33"
    cli(f"pagerank {flags} --write rank --no-atomic --save-job rank.toml")
    expected = nx.pagerank(mail, personalization={0: 3, 33: 1}, weight=None, tol=1e-12)
    cli("undo")
    cli("run rank.toml")
    assert store.values("rank") == pytest.approx(expected, abs=1e-5)
    assert tomllib.loads(Path("rank.toml").read_text())["atomic"] is False
    assert "holds something else" in cli(f"pagerank {flags} --save-job rank.toml", expect=2).err


def test_a_node_column_is_a_defined_column_a_property_or_a_saved_result(mail, cli, store):
    def modularity(*flags):
        command = "community-quality --label P --type K --key id --json --communities"
        return cli(command, *flags).json["modularity"]

    def expected(group_of):
        groups = nx.utils.groups({node: group_of(node) for node in mail}).values()
        return pytest.approx(nx.community.modularity(mail, groups, weight=None))

    before = store.dump()
    assert modularity("club") == expected(lambda node: mail.nodes[node]["club"])
    assert modularity("club", "--define", "club=n.id < $n", "--param", "n=9") == expected(
        lambda node: node < 9
    )
    cli("louvain --label P --type K --key id --output found.xlsx")
    found = pd.read_excel("found.xlsx").set_index("node")["community"]
    assert modularity("found.xlsx") == expected(found.get)
    assert store.dump() == before
    refusal = cli("community-quality --label P --communities clubb", expect=4).err
    assert "Did you mean 'club'" in refusal


def test_a_job_finds_a_saved_result_beside_it(mail, cli):
    Path("jobs").mkdir()
    graph = "--label P --type K --key id"
    modularity = cli(f"louvain {graph} --output found.csv --json").json["modularity"]
    cli(f"community-quality {graph} --communities found.csv --save-job jobs/quality.toml")
    (step,) = cli("run jobs/quality.toml --json").json["steps"]
    assert step["modularity"] == pytest.approx(modularity)


def test_a_defined_column_is_carried_in_python(mail, db):
    define = {"side": "n.club = 'Officer'", "sent": "COUNT { (n)-[:SENT]->() }"}
    graph = db.project("P", "K", key="id", define=define)
    assert graph.nodes["side"].sum() == 17
    assert graph.nodes["sent"].sum() == 78 + 34
    assert sna.describe(graph, groups="side").summary["node_count"] == 34


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--define", "n.given"], "takes NAME=CYPHER"),
        (["--define", "x=p.given"], "Variable `p` not defined"),
        (["--define", "x=n.id", "--key", "x"], "must be a stored property"),
        (
            ["--define", "x=1)][0] AS y CREATE (:Z) RETURN [n IN [1] | (1"],
            "not valid|tries to write",
        ),
    ],
)
def test_a_bad_definition_is_refused(mail, cli, flags, message):
    stderr = cli("degree --label P --type K", *flags, expect=2).err
    assert any(part in stderr for part in message.split("|"))


def test_community_nodes_do_not_count_as_a_second_label(cli, store):
    store.add(nx.barbell_graph(4, 0))
    cli("louvain --key id --write community --community-label Community")
    assert cli("enrich --key id --json").json["node_count"] == 8


def test_a_filter_that_compares_text_with_true_gives_a_warning(cli, store):
    store.run("CREATE (:P {opted_in: 'True'})-[:K]->(:P {opted_in: 'False'})")
    stderr = cli("degree --label P --quiet --where 'n.opted_in = true'").err
    assert "holds text, so the two never match" in stderr
    assert "--boolean opted_in" in stderr
