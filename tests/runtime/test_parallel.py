"""The number of threads that run the work."""

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.runtime import parallel
from neo4j_sna.runtime.cgroups import cpu_quota


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "50000"}, 1),
        ("3:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, None),
    ],
)
def test_a_containers_cpu_quota_is_read(tmp_path, membership, files, cores):
    files = files | {"cpu,cpuacct/cpu.cfs_period_us": "100000", "membership": membership}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path, tmp_path / "membership") == cores


@pytest.mark.parametrize("measure", [sna.louvain, sna.community_hierarchy, sna.betweenness])
def test_a_million_threads_give_the_result_of_one(measure):
    graph = sna.Graph.from_networkx(nx.karate_club_graph())
    assert measure(graph, threads=10**6).to_frame().equals(measure(graph, threads=1).to_frame())


def test_a_long_run_forecasts_its_time(monkeypatch):
    monkeypatch.setattr(parallel, "SLOW_RUN_SECONDS", 0)
    graph = sna.Graph.from_networkx(nx.karate_club_graph())
    with pytest.warns(sna.SnaWarning, match=r"20 rounds will take roughly .* lower --rounds"):
        sna.stability(graph, "degree", rounds=20, threads=2)
