"""Small files that would need too much memory are refused before they are expanded."""

import subprocess
import sys

import pyarrow
import pytest
from pyarrow import parquet

import neo4j_sna as sna

# The script exits with 0 only if every file gives exit code 4, which means bad data.
MEMORY_LIMITED_SCRIPT = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from neo4j_sna.cli import main
sys.exit(max(abs(main(["degree", "--file", path]) - 4) for path in sys.argv[1:]))
"""
REPEATED_TEXT = pyarrow.DictionaryArray.from_arrays(pyarrow.array([0] * 8000), ["x" * 250_000])


def test_declared_nodes_beyond_the_memory_limit_are_refused_with_need_and_limit(write_file):
    contents = [
        "*Vertices 50000000\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n50000000 50000000 1\n1 2\n",
        "dl n=50000000 format=el1\ndata:\n1 2\n",
    ]
    paths = [write_file(content, f"{number}.txt") for number, content in enumerate(contents)]
    process = subprocess.run(
        [sys.executable, "-c", MEMORY_LIMITED_SCRIPT, *paths], capture_output=True, text=True
    )
    assert process.returncode == 0, process.stderr
    assert process.stderr.count("MB are needed, but the process's limit (ulimit -v) leaves") == 3


@pytest.mark.parametrize(
    "column",
    [REPEATED_TEXT, pyarrow.ListArray.from_arrays(range(8001), REPEATED_TEXT)],
    ids=["text", "lists"],
)
def test_repeated_text_in_parquet_counts_at_its_decoded_size(tmp_path, column):
    table = pyarrow.table({"source": range(8000), "target": range(8000), "note": column})
    path = tmp_path / "e.parquet"
    parquet.write_table(table, path, store_schema=False)
    with pytest.raises(
        sna.DataError, match="unpacks to 1,907 MiB or more, over the limit of 1,024"
    ):
        sna.read_graph(path)


def test_parquet_obeys_the_limit_on_columns(tmp_path):
    parquet.write_table(pyarrow.table({f"c{n}": [1] for n in range(2001)}), tmp_path / "e.parquet")
    with pytest.raises(sna.DataError, match="2,001 columns, over the limit of 2,000"):
        sna.read_graph(tmp_path / "e.parquet")
