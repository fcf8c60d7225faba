"""Two-mode files, whose sources and targets are different kinds of node."""

import pytest

import neo4j_sna as sna
from tests.files.helpers import read_edges
from tests.real_graphs import real_file

# Every file has the edges 1-1, 1-2 and 2-1, from the first kind of node to the second.
KINDS_BY_CONTENT = {
    ":START_ID(P),:END_ID(T)\n1,1\n1,2\n2,1\n": ("P", "T"),
    "Person.id|Tag.id|since\n1|1|x\n1|2|x\n2|1|x\n": ("Person", "Tag"),
    "% bip\n1 1\n1 2\n2 1\n": ("source", "target"),
    "dl nr=2 nc=2 format=el2\ndata:\n1 1\n1 2\n2 1\n": ("row", "column"),
    "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 2\n2 1\n": ("row", "column"),
    "1 1 0 0\n1 0 0 0\n": ("row", "column"),
}
USER_ITEM_EDGES = "user_id,item_id\n1,1\n1,2\n2,1\n"


@pytest.mark.parametrize("content", KINDS_BY_CONTENT)
def test_declared_kinds_are_kept_separate_and_either_can_be_projected(write_file, content):
    first, second = KINDS_BY_CONTENT[content]
    pairs = [[f"{first}:{a}", f"{second}:{b}"] for a, b in ((1, 1), (1, 2), (2, 1))]
    path = write_file(content)
    assert read_edges(path, orientation="natural") == pairs
    for via in (first, second, "1", "2"):
        assert read_edges(path, via=via, weight="shared") == [[1, 2, 1]]


def test_ids_are_not_prefixed_if_the_kinds_do_not_overlap(write_file):
    assert read_edges(write_file(":START_ID(P),:END_ID(T)\n1,7\n")) == [[1, 7]]
    pajek = write_file('*Vertices 4 2\n1 "a"\n2 "b"\n3 "x"\n4 "y"\n*Edges\n3 1\n2 3\n')
    assert read_edges(pajek) == [["a", "x"], ["b", "x"]]
    assert sna.read_graph(pajek, via="column").keys.tolist() == ["a", "b"]
    assert sna.read_graph(pajek, via="row").keys.tolist() == ["x", "y"]


def test_one_kind_under_two_headers_gives_no_warning(write_file):
    for header in ("user_id,friend_id", "follower,followee", "Person.id,Person.id", "a1,a2"):
        assert read_edges(write_file(f"{header}\n1,2\n2,3\n")) == [[1, 2], [2, 3]]


def test_a_node_list_describes_the_kind_that_it_names(write_file):
    def read_prices(header, ids="1"):
        nodes = write_file(f"{header},price\n{ids},5\n", "nodes.csv")
        graph = sna.read_graph(
            write_file(USER_ITEM_EDGES), node_file=nodes, two_mode=True, properties="price"
        )
        assert graph.node_count == 4
        return graph.nodes["price"].dropna().to_dict()

    assert read_prices("id:ID(item)") == read_prices("id", "item:1") == {"item:1": 5}
    with pytest.warns(sna.SnaWarning, match="of the kind 'user'"):
        assert read_prices("id") == {"user:1": 5}


def test_a_graph_file_whose_nodes_are_of_both_kinds_is_not_split(write_file):
    with pytest.raises(sna.DataError, match="node 2 is both"):
        sna.read_graph(write_file("*Vertices 3\n*Arcs\n1 2\n2 3\n"), two_mode=True)


def load_twice_and_check(cli, store, db, path, label, people, items):
    """Check that a two-mode file is loaded once, and return the stored graph's edges by `via`."""
    command = f"load --target-label {label} --json"
    assert cli(command, path).json["nodes_created"] == people + items
    assert cli(command, path).json["relationships_created"] == 0
    counts = store.run(
        f"MATCH (a:Person)-->(b:{label}) RETURN count(DISTINCT a), count(DISTINCT b)"
    )
    assert counts == [[people, items]]
    stored = db.project("Person", via=label, key="id", weight="shared").to_frame()
    assert stored.equals(sna.read_graph(path, via="target", weight="shared").to_frame())
    return stored


def test_two_labels_are_loaded_once_and_give_the_files_graph(cli, store, db):
    path = real_file("files/out.moreno_crime_crime")
    load_twice_and_check(cli, store, db, path, "Crime", people=829, items=551)


def test_a_small_konect_file_is_loaded_once_under_two_labels(cli, store, db, write_file):
    path = write_file("% bip unweighted\n% 4 3 2\n1 1 \n2 1 \n2 2 \n3 2 \n")
    stored = load_twice_and_check(cli, store, db, path, "Club", people=3, items=2)
    assert stored.to_numpy().tolist() == [[1, 2, 1], [2, 3, 1]]


def test_each_label_has_a_separate_key_type_and_both_are_checked_first(cli, store, write_file):
    path = write_file("from,to\nann,1\n1,2\n")
    store.run("CREATE (:Item {id: 9})")
    assert "must differ" in cli("load --target-label Person", path, expect=2).err
    cli("load --label New --target-label Item", write_file("from,to\na,b\n", "b.csv"), expect=4)
    assert store.one("MATCH (n) RETURN count(n)") == 1
    cli("load --target-label Item", path)
    assert store.run("MATCH (a)-->(b:Item) RETURN a.id, b.id ORDER BY b.id") == [
        ["ann", 1],
        ["1", 2],
    ]


def test_a_label_names_a_new_node_and_never_replaces_a_name(cli, store, write_file):
    store.run("CREATE (:Person {id: 1, name: 'mine'})")
    nodes = '<nodes><node id="1" label="Al"/><node id="2" label="Bo"/></nodes>'
    cli("load", write_file(f"<gexf><graph>{nodes}</graph></gexf>"))
    assert (store.values("name"), store.values("label")) == (
        {1: "mine", 2: "Bo"},
        {1: "Al", 2: "Bo"},
    )
