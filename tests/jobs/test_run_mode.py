"""A plan decides its run mode from its source and its steps."""

import pytest

from neo4j_sna.algorithms import ALGORITHMS
from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.jobs.job_file import read_job
from neo4j_sna.jobs.run_mode import RunMode
from neo4j_sna.results import Grouping, Seeds

LOUVAIN = '{ algorithm = "louvain" }'
ONE_NODE = '{ algorithm = "ego_betweenness", nodes = [1] }'
REFRESH = '{ algorithm = "ego_betweenness", changed = [1] }'
STREAM = '{ algorithm = "ego_betweenness", stream = true }'


@pytest.mark.parametrize(
    ("graph", "steps", "mode"),
    [
        ("", [LOUVAIN], RunMode.WHOLE_GRAPH),
        ("", [ONE_NODE], RunMode.NEIGHBOURHOOD),
        ("", [REFRESH], RunMode.REFRESH),
        ("", [STREAM, STREAM], RunMode.STREAM),
        ("", [ONE_NODE, LOUVAIN], RunMode.WHOLE_GRAPH),
        ("", [REFRESH, LOUVAIN], RunMode.WHOLE_GRAPH),
        ("", [REFRESH, ONE_NODE], RunMode.WHOLE_GRAPH),
        ("largest_component = true", [ONE_NODE], RunMode.WHOLE_GRAPH),
    ],
)
def test_a_plan_reads_the_least_that_serves_every_step(tmp_path, graph, steps, mode):
    job = tmp_path / "job.toml"
    job.write_text(f"steps = [{', '.join(steps)}]\n[graph]\n{graph}")
    assert read_job(job).mode is mode


@pytest.mark.parametrize(("result_type", "role"), [(Grouping, Role.COMMUNITY), (Seeds, Role.SEEDS)])
def test_every_algorithm_that_finds_communities_or_seeds_declares_that_role(result_type, role):
    algorithms = [a for a in ALGORITHMS.values() if issubclass(a.result, result_type)]
    assert {algorithm.role for algorithm in algorithms} == {role}
