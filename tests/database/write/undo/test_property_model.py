"""Random writes, edits, deletions and undos, against a model that keeps every write in dicts."""

import random

import networkx as nx
import pytest

from neo4j_sna.database.write.undo import folder, identities

PROPERTIES = ("a", "b")
USER_VALUES = [None, 0, 1, 0.0, 1.0, 2.0, True, "text", [1, 2]]


@pytest.fixture(autouse=True)
def by_fingerprint_without_a_key(monkeypatch):
    monkeypatch.setattr(identities, "_USUAL_KEYS", "none")


def with_type(value):
    return type(value), value


class Model:
    """The expected values. `writes` has each record's id and {(key, property): (old, new)}."""

    def __init__(self, store):
        self.store, self.writes = store, []
        self.values = self.read()

    def read(self):
        rows = self.store.run("MATCH (n) RETURN n.id, n.a, n.b")
        return {
            (key, name): with_type(value)
            for key, *values in rows
            for name, value in zip(PROPERTIES, values, strict=True)
        }

    def record_write(self, record_id):
        now = self.read()
        changed = {
            cell: (self.values[cell], now[cell]) for cell in now if now[cell] != self.values[cell]
        }
        assert bool(changed) == bool(record_id)
        if changed:
            self.writes.append((record_id, changed))
        self.values = now

    def undo(self, count):
        for _ in range(count):
            for cell, (old, new) in self.writes.pop()[1].items():
                if self.values.get(cell) == new:
                    self.values[cell] = old


def write(cli, rng, key):
    """Run a random writing command, and return the id of its undo record."""
    algorithm = rng.choice(["degree", "louvain", "ego-betweenness"])
    filter_flags = f"--where 'n.id % 3 <> {rng.randrange(3)}' {rng.choice(['', '--clear-outside'])}"
    flags = f"{key} {rng.choice(['', filter_flags])} {rng.choice(['', '--no-atomic'])}"
    name = rng.choice(PROPERTIES)
    return cli(f"{algorithm} --label P {flags} --write {name} --overwrite --json").json["undo"]


def edit(store, rng, step):
    """Make a random edit as a user would: set a value, add an edge or replace a node."""
    a, b = rng.sample(sorted(store.one("MATCH (n) RETURN collect(n.id)")), 2)
    name, value = rng.choice(PROPERTIES), rng.choice(USER_VALUES)
    change = rng.choice(
        [f"SET a.{name} = $value"] * 3
        + ["CREATE (a)-[:K]->(b)", "DETACH DELETE a CREATE (b)-[:K]->(:P {id: $new, a: $value})"]
    )
    match = "MATCH (a {id: $a}), (b {id: $b})"
    store.run(f"{match} {change}", a=a, b=b, value=value, new=100 + step)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "key"), [(1, "--key id"), (2, "--key id"), (3, "")])
def test_undo_agrees_with_the_model(store, cli, monkeypatch, seed, key):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 1000)  # folding has a test of its own
    rng = random.Random(seed)
    store.add(nx.gnm_random_graph(12, 20, seed=seed))
    for name in PROPERTIES:
        cli(f"degree --label P {key} --write {name}")
    model, undone = Model(store), 0
    for step in range(70):
        action = rng.choice(["write", "write", "edit", "edit", "undo"])
        if action == "write":
            model.record_write(write(cli, rng, key))
        elif action == "edit":
            edit(store, rng, step)
            model.values = model.read()
        elif model.writes:
            count = rng.randint(1, min(3, len(model.writes)))
            words = f"undo {model.writes[-count][0]}" if count > 1 else "undo"
            predicted = cli(f"{words} --dry-run --json").json
            assert model.read() == model.values
            actual = cli(f"{words} --json").json
            assert [predicted[n] for n in ("restored", "edited")] == [
                actual["restored"],
                actual["edited"],
            ]
            model.undo(count)
            undone += actual["restored"]
            assert model.read() == model.values, step
    assert undone


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "key"), [(4, "--key id"), (5, "")])
def test_folded_records_restore_the_values_from_before_each_series_of_writes(
    store, cli, monkeypatch, seed, key
):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 2)
    rng = random.Random(seed)
    store.add(nx.gnm_random_graph(12, 20, seed=seed))
    store.run("MATCH (n) SET n.a = 'mine ' + n.id, n.b = n.id")
    model = Model(store)
    for step in range(40):
        if step % 4 == 3:  # the user's values are never ones that a write gave
            a = rng.randrange(12)
            store.run("MATCH (n {id: $a}) SET n.a = $text", a=a, text=f"edit {step}")
            store.run("MATCH (a {id: $a}), (b {id: $b}) CREATE (a)-[:K]->(b)", a=a, b=step % 12)
            model.values = model.read()
        else:
            model.record_write(write(cli, rng, key))
    assert len(cli("undo --list --json").json["rows"]) <= 4 < len(model.writes)
    cli(f"undo {model.writes[0][0]}")
    model.undo(len(model.writes))
    assert model.read() == model.values
