"""Random sequences of every kind of write, edit and undo, compared with a model after each step.

SNA_MODEL_STEPS sets the total number of steps, for a longer run by hand.
"""

import copy
import os
import random
import warnings
from collections import defaultdict

import networkx as nx
import pytest

import neo4j_sna as sna
from neo4j_sna.database.write import batches
from neo4j_sna.database.write.undo import folder
from tests.database.write.undo import model
from tests.database.write.undo.model import COMMUNITY_PROPERTY, MEMBER_OF, PAIR, ends_of
from tests.proxy import COMMIT, Proxy

STEPS_PER_SEQUENCE = 50
SEEDS = range(int(os.environ.get("SNA_MODEL_STEPS", 200)) // STEPS_PER_SEQUENCE)
RECORDS_KEPT = 3
TENANTS = ("north", "south")
# Both tenants number their people from 1, in the property `no`. K is the right type, and J is not.
RIGHT_TIES = [(1, 2), (2, 3), (1, 3), (4, 5), (5, 6), (7, 8)]


class Sequence:
    """One random sequence of steps, taken on a real database and on the model alike."""

    def __init__(self, seed, store, cli, db, lost_answers, folder):
        self.rng, self.store, self.cli, self.db = random.Random(seed), store, cli, db
        self.lost_answers, self.folder = lost_answers, folder
        self.step, self.history, self.records, self.outcomes = 0, [], [], []
        self.has_unrecorded_writes = seed % 2 == 1
        self.user_changes = {}  # the latest value that the user gave, by change
        self.excused = set()  # the changes that something without a record has made too
        self.noted_groups = defaultdict(list)  # a community node's members when it got a note
        self.add_people()
        self.model = model.Database(model.read_state(store))
        if seed % 4 >= 2:  # the first state already has derived data and summaries
            self.repeat_right_run("--no-undo")
            self.write_pairs("--no-undo")
        self.first_state = copy.deepcopy(self.model.state)
        self.user_changes, self.excused = {}, set()

    def add_people(self):
        people = nx.Graph()
        for offset, tenant in zip((100, 200), TENANTS, strict=True):
            for no in range(1, 10):
                people.add_node(offset + no, no=no, tenant=tenant, a=f"mine {no}")
            people.add_edges_from((offset + a, offset + b) for a, b in RIGHT_TIES)
        self.store.add(people)
        self.store.run(
            "UNWIND $ties AS tie MATCH (a {id: tie[0]}), (b {id: tie[1]}) CREATE (a)-[:J]->(b)",
            ties=sorted({tuple(sorted(self.rng.sample(list(people), 2))) for _ in range(22)}),
        )

    def take_step(self):
        self.step += 1
        weights = {
            self.write_degrees: 3,
            self.write_pairs: 3,
            self.write_communities: 5,
            self.repeat_right_run: 3,
            self.load: 3,
            self.edit: 5,
            self.undo: 4,
            self.write_from_python: 2 if self.has_unrecorded_writes else 0,
        }
        (action,) = self.rng.choices(list(weights), list(weights.values()))
        action()
        self.compare()

    def note(self, *words):
        self.history.append(" ".join(map(str, [self.step, *words])))

    def compare(self):
        unexpected = model.differences(self.model.state, model.read_state(self.store))
        assert not unexpected, "\n".join(map(str, unexpected.items()))

    # Writes

    def choose_graph(self, may_lack_key=False):
        """Return the flags for one tenant or both, its people, the key, and the cleared people."""
        everyone = self.model.things("P")
        tenant = self.rng.choice([*TENANTS, None])
        if tenant is None:
            key = "" if may_lack_key and self.rng.random() < 0.5 else "--key id"
            return f"--label P {key}", everyone, lambda person: person[1], []
        flags, people, key_of = self.tenant_graph(tenant)
        if self.rng.random() < 0.2:
            return f"{flags} --clear-outside", people, key_of, set(everyone) - set(people)
        return flags, people, key_of, []

    def tenant_graph(self, tenant):
        state = self.model.state
        people = [person for person in self.model.things("P") if state[person]["tenant"] == tenant]
        flags = f"--label P --key no --where 'n.tenant = $t' --param t={tenant}"
        return flags, people, lambda person: state[person]["no"]

    def choose_write_flags(self):
        return self.rng.choice(["", "", "--no-undo" if self.has_unrecorded_writes else ""])

    def run(self, words, predict, flags=None):
        """Run a writing command, let `predict` change the model, and note the command's record."""
        flags = self.choose_write_flags() if flags is None else flags
        is_load = words.startswith("load")
        if not is_load:
            flags += f" --overwrite {self.rng.choice(['--atomic', '--atomic', '--no-atomic'])}"
        before = copy.deepcopy(self.model.state)
        if self.rng.random() < 0.1:
            self.cli(f"{words} {flags} --dry-run")
            self.compare()
        if self.rng.random() < 0.15:
            self.lost_answers.append(Proxy.LOSE_ANSWER)
        # A load cannot send a batch again after a lost answer, so it stops.
        is_stopped = is_load and bool(self.lost_answers)
        summary = self.cli(f"{words} {flags} --json", expect=75 if is_stopped else 0).json
        self.lost_answers.clear()
        self.note(words, flags)
        predict(is_stopped)
        changes = model.differences(before, self.model.state)
        if "--no-undo" in flags:
            self.excused.update(changes)
        elif summary["undo"]:
            if summary.get("community_nodes_updated"):  # perhaps only in what they remember
                changes[("bookkeeping",), COMMUNITY_PROPERTY] = None, None
            record = model.Record.of(
                summary["undo"], changes, "no" if "--key no" in words else "id", is_load
            )
            self.records = model.fold([*self.records, record], RECORDS_KEPT)
        else:
            assert not changes

    def write_degrees(self):
        flags, people, _, cleared = self.choose_graph(may_lack_key=True)
        name, kind = self.rng.choice("ab"), self.rng.choice("KJ")

        def predict(_):
            for person, degree in self.model.graph(people, kind).degree:
                self.model.set(person, name, float(degree))
            for person in cleared:
                self.model.set(person, name, None)

        self.run(f"degree {flags} --type {kind} --write {name}", predict)

    def write_pairs(self, write_flags=None):
        flags, people, key_of, cleared = self.choose_graph()
        kind, top = self.rng.choice("KJJ"), self.rng.randint(1, 3)
        self.run(
            f"predicted-edges {flags} --type {kind} --measure common_neighbours --top {top} "
            f"--write-type {PAIR}",
            lambda _: self.model.write_pairs(self.model.graph(people, kind), key_of, top, cleared),
            write_flags,
        )

    def write_communities(self):
        """Make a mistaken run: with the wrong type, another algorithm, or no community label."""
        flags, people, key_of, cleared = self.choose_graph()
        algorithm = self.rng.choice(["components", "louvain", "community-hierarchy --max-size 2"])
        label = self.rng.choice(["--community-label Community"] * 5 + [""])
        self.run(
            f"{algorithm} {flags} --type J --write {COMMUNITY_PROPERTY} {label}",
            lambda _: self.predict_communities([*people, *cleared], key_of, bool(label)),
        )

    def predict_communities(self, written, key_of, has_label):
        """Take the numbers that the run chose, and predict all that follows from them."""
        stored, state = model.read_state(self.store), self.model.state
        earlier = {n for one in written for n in model.as_path(state[one].get(COMMUNITY_PROPERTY))}
        for person in written:
            self.model.set(person, COMMUNITY_PROPERTY, stored[person].get(COMMUNITY_PROPERTY))
        if has_label:
            self.model.write_community_nodes(written, earlier, key_of, stored)

    def repeat_right_run(self, write_flags=None):
        """Run the right command for both tenants, check the summaries, and write some more."""
        groups = []
        for tenant in TENANTS:
            flags, people, key_of = self.tenant_graph(tenant)
            self.run(
                f"components {flags} --type K --write c --community-label Community",
                lambda _, p=people, k=key_of: self.predict_communities(p, k, True),
                write_flags,
            )
            self.compare()
            groups += nx.connected_components(self.model.graph(people, "K"))
        state, nodes = self.model.state, self.model.things("Community")
        node_by_summary = {state[node].get("summary"): node for node in nodes}
        for group in groups:
            summary = " ".join(str(person[1]) for person in sorted(group))
            (number,) = {state[person][COMMUNITY_PROPERTY] for person in group}
            node, has_only_the_group = ("Community", number), self.model.members()[number] == group
            if summary in node_by_summary:
                noted = self.noted_groups[node_by_summary[summary]]
                if any(other in groups and other != group for other in noted):
                    continue  # the user has given one node the data of two groups
                assert node_by_summary[summary] == node, f"the summary {summary} has moved"
                # A note that the user added while strangers held the node gives them a claim too.
                is_contested = any(other and other != group for other in noted)
                assert has_only_the_group or is_contested, f"the summary {summary} covers strangers"
            # A run over both tenants may have left a number that they share.
            elif has_only_the_group and "summary" not in state[node] and self.rng.random() < 0.4:
                self.set_as_user(node, "summary", summary)

    def load(self):
        """Load two new people, other values for two stored ones, and ties among those four."""
        state, tenant = self.model.state, self.rng.choice(TENANTS)
        name = self.rng.choice(["name", "name", "a"])
        new = [("P", 1000 + 2 * self.step + i) for i in range(2)]
        people = [*self.rng.sample(self.tenant_graph(tenant)[1], 2), *new]
        nodes = {
            person: {
                "no": state[person]["no"] if person in state else person[1],
                "tenant": tenant,
                name: f"loaded {self.step}",
            }
            for person in people
        }
        kind = self.rng.choice("KJJJ")
        ties = {(kind, *sorted(self.rng.sample(people, 2))) for _ in range(3)}
        stored_ties = [tie for tie in self.model.things(kind) if tie[1] in people]
        for tie in stored_ties[:1]:
            ties.add(tie)
            nodes.setdefault(tie[2], {})
        rows = [
            f"{person[1]}," + ",".join(str(values.get(n, "")) for n in ("no", "tenant", name))
            for person, values in nodes.items()
        ]
        (self.folder / "nodes.csv").write_text("\n".join([f"id,no,tenant,{name}", *rows]))
        rows = [f"{a[1]},{b[1]},{self.step}" for _, a, b in sorted(ties)]
        (self.folder / "ties.csv").write_text("\n".join(["source,target,step", *rows]))

        def predict(is_stopped):
            if is_stopped:  # only its first batch, the new people, was committed
                state.update({person: nodes[person] for person in new})
                return
            for thing, values in [*nodes.items(), *((tie, {"step": self.step}) for tie in ties)]:
                state.setdefault(thing, {}).update(values)
            if name == "a":  # a load is not folded with the runs that write the same property
                self.excused.update((person, name) for person in people)

        files = f"{self.folder / 'ties.csv'} --node-file {self.folder / 'nodes.csv'}"
        self.run(f"load {files} --label P --type {kind}", predict)

    def write_from_python(self):
        """Write with `db.write`, which saves no record, or undo the last such write."""
        before = copy.deepcopy(self.model.state)
        with warnings.catch_warnings(action="ignore", category=sna.SnaWarning):
            if self.outcomes and self.rng.random() < 0.3:
                outcome, record = self.outcomes.pop()
                self.db.undo(outcome)
                self.note("db.undo")
                self.model.undo(record)
            else:
                graph, people = self.db.project("P", "J", key="id"), self.model.things("P")
                results = {"a": sna.degree(graph), COMMUNITY_PROPERTY: sna.louvain(graph)}
                outcome = self.db.write(graph, results, overwrite=True, community_label="Community")
                self.note("db.write")
                for person, degree in self.model.graph(people, "J").degree:
                    self.model.set(person, "a", float(degree))
                self.predict_communities(people, lambda person: person[1], True)
                changes = model.differences(before, self.model.state)
                self.outcomes.append((outcome, model.Record.of("", changes)))
        self.excused.update(model.differences(before, self.model.state))

    # The user's own edits

    def edit(self):
        text, people = f"edit {self.step}", self.model.things("P")
        kind = self.rng.choice(["P", "P", PAIR, MEMBER_OF, "J", "new tie", "note", "deletion"])
        if kind == "new tie":
            tie = "J", *sorted(self.rng.sample(people, 2))
            if tie not in self.model.state:
                self.create_as_user(tie, {"by": text})
        elif kind == "note":
            self.create_as_user(("Note", self.step), {})
            about = self.rng.choice([*people[-2:], *self.model.things("Community")])
            self.create_as_user(("ABOUT", ("Note", self.step), about), {})
            if about[0] == "Community":
                self.noted_groups[about].append(self.model.members()[about[1]])
        elif kind == "deletion" and len(people) > 16:
            person = self.rng.choice(people)
            self.store.run(f"{match(person)} DETACH DELETE x")
            self.model.delete(person)
            self.user_changes[person, None] = None
        elif things := self.model.things(kind):
            name = self.rng.choice("ab") if kind == "P" else "note"
            self.set_as_user(self.rng.choice(things), name, text)

    def set_as_user(self, thing, name, value):
        self.store.run(f"{match(thing)} SET x.{name} = $value", value=value)
        self.note("set", thing, name, value)
        self.model.set(thing, name, value)
        self.user_changes[thing, name] = value

    def create_as_user(self, thing, values):
        if ends_of(thing):
            ends = f"{match(thing[1], 'a')} {match(thing[2], 'b')}"
            self.store.run(f"{ends} CREATE (a)-[r:{thing[0]}]->(b) SET r = $values", values=values)
        else:
            self.store.run(f"CREATE (:{thing[0]} {{id: {thing[1]}}})")
        self.note("create", thing)
        self.model.state[thing] = values
        self.user_changes[thing, None] = values

    # Undoing

    def undo(self):
        """Undo the newest record, or go back to one of the last runs."""
        runs = [record for record in self.records if not record.is_load]
        if runs and self.rng.random() < 0.3:
            chosen = self.rng.choice(runs[-3:])
            assert self.run_undo(chosen.id) == [run.id for run in runs[runs.index(chosen) :]][::-1]
        elif self.records:
            assert len(self.run_undo("")) == 1

    def run_undo(self, record_id):
        """Run `undo` after its dry run, and return the ids of the records that it took back."""
        words = f"undo {record_id} {self.rng.choice(['--atomic', '--no-atomic'])} --json"
        predicted = self.cli(f"{words} --dry-run").json
        self.compare()
        is_answer_lost = self.rng.random() < 0.15
        if is_answer_lost:
            self.lost_answers.append(Proxy.LOSE_ANSWER)
        actual = self.cli(words).json
        self.lost_answers.clear()
        self.note(words, actual["records"])
        for name in actual:
            if name.endswith(("restored", "removed")):
                assert actual[name] == predicted[name], name
        for undone_id in actual["records"]:
            (record,) = [record for record in self.records if record.id == undone_id]
            self.records.remove(record)
            self.model.undo(record)
        return actual["records"]

    def undo_everything(self):
        """Undo every record. Only the user's edits, and what holds them, may then be left."""
        while self.records:
            self.run_undo("")
            self.compare()
        self.cli("undo", expect=4)
        state = model.read_state(self.store)
        deleted = {thing for (thing, name), new in self.user_changes.items() if new is None}
        for (thing, name), value in self.user_changes.items():
            wholes = {(one, None) for one in (thing, *ends_of(thing))}
            is_excused = self.excused & {(thing, name), *wholes}
            if value is not None and not is_excused and not deleted & {thing, *ends_of(thing)}:
                assert state[thing][name] == value if name else thing in state

        touched = {thing for thing, _ in [*self.user_changes, *self.excused]}
        touched |= {end for thing in touched for end in ends_of(thing)}
        changed_nodes = deleted | {thing for thing, name in self.excused if name is None}
        for change in model.differences(self.first_state, state):
            thing, name = change
            if change in self.user_changes or change in self.excused:
                continue
            if name is None:
                assert thing in touched or changed_nodes & set(ends_of(thing)), change
            else:
                assert (thing, None) in self.excused, change


def match(thing, variable="x"):
    """Return Cypher that binds a variable to a node or a relationship."""
    if ends_of(thing):
        return f"{match(thing[1], 'a')} {match(thing[2], 'b')} MATCH (a)-[x:{thing[0]}]->(b)"
    return f"MATCH ({variable}:{thing[0]} {{id: {thing[1]}}})"


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_database_agrees_with_the_model(store, cli, monkeypatch, tmp_path, seed):
    monkeypatch.setattr(folder, "RECORDS_KEPT", RECORDS_KEPT)
    monkeypatch.setattr(batches, "ROWS_PER_STATEMENT", 8)
    lost_answers = []

    def lose_answer(data):
        return lost_answers.pop() if COMMIT in data and lost_answers else None

    with Proxy(store.server.uri, lose_answer) as proxy, store.connect() as db:
        monkeypatch.setenv("NEO4J_URI", proxy.uri)
        sequence = Sequence(seed, store, cli, db, lost_answers, tmp_path)
        try:
            for _ in range(STEPS_PER_SEQUENCE):
                sequence.take_step()
            sequence.repeat_right_run()
            sequence.undo_everything()
            sequence.repeat_right_run()
        except AssertionError as error:
            error.add_note("\n".join(["The steps were:", *sequence.history]))
            raise
