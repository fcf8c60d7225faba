"""A fuzz test: a corrupted file gives a graph or one of the package's errors, and no other."""

import random
import re
from contextlib import suppress

import pytest

import neo4j_sna as sna
from neo4j_sna.files import FileOptions, read_tables

VALID_FILES = {
    "list": 'from,to,weight\n1,"a b",2\n# note\n"a b",3,"0,5"\n',
    "numbers": "4 3\n10 11\n11 12\n12 13\n",
    "matrix": ",a,b,c\na,0,1,2\nb,1,0,0\nc,2,0,0\n",
    "bare matrix": "0 1 0 1\n1 0 0 0\n0 0 0 1\n",
    "r": '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
    "konect": "% bip\n1 1 2\n1 2 1\n",
    "apoc": "_id,name,_start,_end,_type\n0,a,,,\n1,b,,,\n,,0,1,K\n",
    "networkx": "a b {'weight': 2, 'x': [1]}\nb c {}\n",
    "sif": "a pp b c\nb pd c\nd\n",
    "pajek": '*Network n\n*Vertices 3 1\n1 "a"\n2 "b"\n3 c\n*Edges :1 "r"\n1 2 3\n'
    "*Arcslist\n1 2 3\n*Matrix\n0 1\n*Vector v\n*Vertices 3\n1\n2\n3\n",
    "ucinet": "dl nr=2 nc=2 nm=1\nrow labels:\na b\ncol labels embedded\ndata:\nx y\n0 1\n2 0\n",
    "ucinet list": "dl n=3 format=el1\nlabels embedded\ndata:\na b 2\n!\nb c\n",
    "matrix market": "%%MatrixMarket matrix coordinate real symmetric\n"
    "% c\n3 3 2\n2 1 0.5\n3 1 2\n",
    "dense matrix market": "%%MatrixMarket matrix array integer general\n2 2\n0\n1\n2\n0\n",
    "gml": 'graph [ directed 1\nnode [ id 1 label "a" ] node [ id 2 label "b" x [ y 1 ] ]\n'
    "edge [ source 1 target 2 weight 1e-05 ] ]",
    "graphml": '<graphml><key id="w" attr.name="weight" attr.type="int"><default>1</default>'
    '</key><graph><node id="a"/><edge source="a" target="b">'
    '<data key="w">2</data></edge></graph></graphml>',
    "gexf": '<gexf><graph><attributes class="node"><attribute id="0" title="lat" type="float"/>'
    '</attributes><nodes><node id="a" label="A"><attvalues><attvalue for="0" value="1"/>'
    "</attvalues></node></nodes>"
    '<edges><edge source="a" target="b" weight="2"/></edges></graph></gexf>',
    "contacts": "20 1 2 a b\n40 2 3 b b\n60 3 1 b a\n",
    "browser": 'a.name,b.name\n"""a""","""b"""\n"""b""","""c"""\n',
    "records": '[{"from": 1, "to": "b", "x": [2]}, {"from": "b", "to": 2, "weight": 2}]',
    "json": '{"nodes": [{"id": 1, "x": [2]}, {"id": "b"}], '
    '"links": [{"source": 1, "target": "b", "weight": 2}]}',
}
INSERTED_TOKENS = [
    *'\n\n ,;"[]<>#%*:-0019é²\t',
    "99999999999999999999",
    "1e999",
    "nan",
    "null",
    "\\ud800",
    "\0",
]
OPTION_SETS = [
    {},
    {},
    {"weight": "weight", "orientation": "natural"},
    {"via": "2"},
    {"two_mode": True},
    {"matrix": True},
    {"adjacency_list": True},
    {"split": ",", "skip_missing": True},
    {"target_column": ["2", "3"], "source_column": "1"},
]


def corrupt(text, rng):
    """Delete or replace up to three random runs of tokens."""
    tokens = re.findall(r"(?s)\w+|.", text)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(tokens) + 1)
        end = start + rng.choice([0, 1, 1, 1, 4, 999])
        tokens[start:end] = rng.choice(
            [[], [rng.choice(INSERTED_TOKENS)], [rng.choice(tokens or "a")]]
        )
    return "".join(tokens)


@pytest.mark.filterwarnings("error", "ignore::neo4j_sna.SnaWarning")
@pytest.mark.parametrize("name", VALID_FILES)
def test_a_corrupted_file_raises_only_package_errors(write_file, name, rounds=120):
    assert sna.read_graph(write_file(VALID_FILES[name])).edge_count
    rng = random.Random(name)
    for _ in range(rounds):
        text = corrupt(VALID_FILES[name], rng)
        path = write_file(text)
        options = rng.choice(OPTION_SETS)
        try:
            with suppress(sna.DataError, sna.OptionError):
                sna.read_graph(path, **options)
                read_tables(path, None, FileOptions(two_mode=options.get("two_mode")))
        except Exception as error:
            error.add_note(f"In {text!r}, with {options}")
            raise
