"""Public graphs that are too large to ship. Tests that need them skip when they are absent."""

import os
from pathlib import Path

import pandas as pd
import pytest

import neo4j_sna as sna

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_SMALL_FOLDERS = ("files/", "awkward/", "misread/", "databases/", "enron/")


def real_file(name):
    """Return the path of a public data file, or skip the test if it is absent or excluded."""
    if os.environ.get("SNA_TEST_SMALL") and not name.startswith(_SMALL_FOLDERS):
        pytest.skip("SNA_TEST_SMALL leaves the large graphs out")
    if not (DATA / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return DATA / name


def real_graph(name, **options):
    """Read the named public graph, passing `options` to `Graph.from_pandas`."""
    return sna.Graph.from_pandas(pd.read_csv(real_file(f"{name}/edges.csv.gz")), **options)
