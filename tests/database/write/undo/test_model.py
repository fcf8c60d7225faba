"""Random writes, edits, deletions and undos, against a model that keeps every write in dicts."""

import random

import networkx as nx
import pytest

from neo4j_sna.database.write.undo import folder, identities

PROPERTIES = ("a", "b")
USERS_VALUES = [None, 0, 1, 0.0, 1.0, 2.0, True, "text", [1, 2]]


@pytest.fixture(autouse=True)
def by_fingerprint_without_a_key(monkeypatch):
    monkeypatch.setattr(identities, "_USUAL_KEYS", "none")


def typed(value):
    return type(value), value


class Model:
    """`writes` has, for each record, {(key, property): (old, new)}."""

    def __init__(self, store):
        self.store, self.writes = store, []
        self.values = self.read()

    def read(self):
        rows = self.store.run("MATCH (n) RETURN n.id, n.a, n.b")
        return {
            (key, name): typed(value)
            for key, *held in rows
            for name, value in zip(PROPERTIES, held, strict=True)
        }

    def note_write(self, record_id):
        now = self.read()
        changed = {at: (self.values[at], now[at]) for at in now if now[at] != self.values[at]}
        assert bool(changed) == bool(record_id)
        self.writes += [(record_id, changed)] * bool(changed)
        self.values = now

    def undo(self, count):
        for _ in range(count):
            for at, (old, new) in self.writes.pop()[1].items():
                if self.values.get(at) == new:
                    self.values[at] = old


def write(cli, chance, key):
    algorithm = chance.choice(["degree", "louvain", "ego-betweenness"])
    part = f"--where 'n.id % 3 <> {chance.randrange(3)}' {chance.choice(['', '--clear-outside'])}"
    flags = f"{key} {chance.choice(['', part])} {chance.choice(['', '--no-atomic'])}"
    name = chance.choice(PROPERTIES)
    return cli(f"{algorithm} --label P {flags} --write {name} --overwrite --json").json["undo"]


def edit(store, chance, turn):
    a, b = chance.sample(sorted(store.one("MATCH (n) RETURN collect(n.id)")), 2)
    name, value = chance.choice(PROPERTIES), chance.choice(USERS_VALUES)
    change = chance.choice(
        [f"SET a.{name} = $value"] * 3
        + ["CREATE (a)-[:K]->(b)", "DETACH DELETE a CREATE (b)-[:K]->(:P {id: $new, a: $value})"]
    )
    match = "MATCH (a {id: $a}), (b {id: $b})"
    store.run(f"{match} {change}", a=a, b=b, value=value, new=100 + turn)


@pytest.mark.parametrize(("seed", "key"), [(1, "--key id"), (2, "--key id"), (3, "")])
def test_undo_agrees_with_the_model(store, cli, monkeypatch, seed, key):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 1000)  # folding has a test of its own
    chance = random.Random(seed)
    store.add(nx.gnm_random_graph(12, 20, seed=seed))
    cli(f"degree --label P {key} --write a"), cli(f"degree --label P {key} --write b")
    model, undone = Model(store), 0
    for turn in range(70):
        action = chance.choice(["write", "write", "edit", "edit", "undo"])
        if action == "write":
            model.note_write(write(cli, chance, key))
        elif action == "edit":
            edit(store, chance, turn)
            model.values = model.read()
        elif model.writes:
            count = chance.randint(1, min(3, len(model.writes)))
            words = f"undo {model.writes[-count][0]}" if count > 1 else "undo"
            foreseen = cli(f"{words} --dry-run --json").json
            assert model.read() == model.values
            done = cli(f"{words} --json").json
            assert [foreseen[n] for n in ("restored", "edited")] == [
                done["restored"],
                done["edited"],
            ]
            model.undo(count)
            undone += done["restored"]
            assert model.read() == model.values, turn
    assert undone


@pytest.mark.parametrize(("seed", "key"), [(4, "--key id"), (5, "")])
def test_folded_records_bring_back_what_stood_before_each_run_of_writes(
    store, cli, monkeypatch, seed, key
):
    monkeypatch.setattr(folder, "RECORDS_KEPT", 2)
    chance = random.Random(seed)
    store.add(nx.gnm_random_graph(12, 20, seed=seed))
    store.run("MATCH (n) SET n.a = 'mine ' + n.id, n.b = n.id")
    model = Model(store)
    for turn in range(40):
        if turn % 4 == 3:  # the user's values are never ones that a write gave
            a = chance.randrange(12)
            store.run("MATCH (n {id: $a}) SET n.a = $text", a=a, text=f"edit {turn}")
            store.run("MATCH (a {id: $a}), (b {id: $b}) CREATE (a)-[:K]->(b)", a=a, b=turn % 12)
            model.values = model.read()
        else:
            model.note_write(write(cli, chance, key))
    assert len(cli("undo --list --json").json["rows"]) <= 4 < len(model.writes)
    cli(f"undo {model.writes[0][0]}")
    model.undo(len(model.writes))
    assert model.read() == model.values
