"""`neo4j-sna warm-up`."""


def test_warming_up_runs_every_algorithm_without_a_warning(offline_cli):
    assert offline_cli("warm-up --json").json["warnings"] == []
