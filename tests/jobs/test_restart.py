"""A job that loses its locks after it has begun to commit."""

import logging
from functools import partial

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write import batches
from tests.proxy import Proxy, at_commit

pytestmark = pytest.mark.filterwarnings("ignore:The write replaces")

KEY = 'key = "id"'


@pytest.fixture
def run_with_cut(store, tmp_path, monkeypatch, caplog):
    """Return a function that runs a job, and cuts all its connections once a commit is done."""
    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 4)
    caplog.set_level(logging.INFO, "neo4j_sna")
    store.add(nx.cycle_graph(12))
    store.run("MATCH (n) SET n.score = -1.0 - n.id")

    def run(key, *, atomic, meanwhile=lambda: None):
        def cut_after_answer(answer):
            proxy.on_answer, proxy.refusing = lambda data: data, True
            proxy.cut_all()
            meanwhile()
            proxy.refusing = False
            return answer

        def await_answer():
            proxy.on_answer = cut_after_answer

        job = tmp_path / "job.toml"
        job.write_text(
            f'atomic = {str(atomic).lower()}\n[graph]\nlabels = "P"\n{key}\n'
            '[[steps]]\nalgorithm = "ego_betweenness"\nwrite = "score"'
        )
        proxy = Proxy(store.server.uri, at_commit(1 if atomic else 2, await_answer))
        with proxy, store.connect(proxy.uri) as db:
            result = sna.run_job(job, db)
        assert store.values("score") == dict.fromkeys(range(12), 1)
        return result

    return run


def test_a_job_does_not_take_its_own_batches_for_a_rivals(run_with_cut, caplog):
    assert run_with_cut(KEY, atomic=False).properties_set == 12
    assert "starts again" not in caplog.text


def test_a_batched_job_starts_again_if_a_rival_wrote_meanwhile(store, run_with_cut, caplog):
    edit = partial(store.run, "MATCH (n {id: 0}) SET n.score = 7.0")
    run_with_cut(KEY, atomic=False, meanwhile=edit)
    assert "starts again" in caplog.text


@pytest.mark.parametrize(("key", "atomic"), [(KEY, True), ("", True), ("", False)])
def test_a_job_that_starts_again_counts_what_it_had_committed(run_with_cut, caplog, key, atomic):
    summary = run_with_cut(key, atomic=atomic).summary
    assert "starts again" in caplog.text
    assert [summary[name] for name in ("properties_set", "replaced", "unchanged")] == [12, 12, 0]


@pytest.mark.parametrize(("key", "atomic"), [(KEY, True), (KEY, False), ("", True), ("", False)])
def test_one_undo_takes_back_all_that_the_job_wrote(store, cli, run_with_cut, key, atomic):
    before = store.dump()
    run_with_cut(key, atomic=atomic)
    cli("undo")
    assert store.dump() == before
