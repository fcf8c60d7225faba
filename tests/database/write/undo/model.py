"""A model of a small database and its undo records, in plain dictionaries.

A *state* maps each thing to its properties. A thing is ("P", id) for a person, ("Community",
number), ("Note", id), or (type, source, target) for a relationship. A *change* belongs to a
(thing, property) pair, or to (thing, None) if a whole thing was created, updated or deleted.
"""

import copy
import json
from collections import defaultdict
from hashlib import blake2b
from itertools import permutations
from typing import Any, NamedTuple

import networkx as nx

MEMBER_OF, CHILD_OF, PAIR = "IN_COMMUNITY", "PARENT_COMMUNITY", "MAY_KNOW"
COMMUNITY_PROPERTY = "c"
# The properties that a write keeps up to date on each kind of derived thing.
MANAGED = {
    "Community": ("level", "size", "members_hash"),
    PAIR: ("score", "rank"),
    MEMBER_OF: (),
    CHILD_OF: (),
}


def read_state(store):
    """Return the state of a real database, without the bookkeeping properties and the keys."""
    nodes = store.run("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    things = {element: (labels[0], values["id"]) for element, labels, values in nodes}
    rows = [(things[element], values) for element, _, values in nodes]
    for kind, source, target, values in store.run(
        "MATCH (a)-[r]->(b) RETURN type(r), elementId(a), elementId(b), properties(r)"
    ):
        rows.append(((kind, things[source], things[target]), values))
    assert len(dict(rows)) == len(rows), "something is stored twice"
    assert all(("_neo4j_sna" in values) == (thing[0] in MANAGED) for thing, values in rows)
    return {
        thing: {n: v for n, v in values.items() if n != "id" and not n.startswith("_neo4j_sna")}
        for thing, values in rows
    }


def ends_of(thing):
    """Return a relationship's two nodes, or nothing for a node."""
    return thing[1:] if len(thing) == 3 else ()


def managed_values(thing, values):
    return {name: values[name] for name in MANAGED.get(thing[0], ()) if name in values}


def differences(before, after):
    """Return the old and the new value of each change that leads from one state to another."""
    changes = {}
    for thing in before.keys() | after.keys():
        old, new = before.get(thing), after.get(thing)
        if old is None or new is None:
            changes[thing, None] = copy.copy(old), copy.copy(new)
            continue
        managed = MANAGED.get(thing[0], ())
        if repr(managed_values(thing, old)) != repr(managed_values(thing, new)):
            changes[thing, None] = managed_values(thing, old), managed_values(thing, new)
        for name in (old.keys() | new.keys()) - set(managed):
            if repr(old.get(name)) != repr(new.get(name)):
                changes[thing, name] = old.get(name), new.get(name)
    return changes


def as_path(value):
    """Return a stored community number, or a hierarchy's list of them, as a list."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


class Database:
    """The expected state, and what each kind of write does to it."""

    def __init__(self, state):
        self.state = state

    def things(self, kind):
        return sorted(thing for thing in self.state if thing[0] == kind)

    def relationships_of(self, node):
        return [thing for thing in self.state if node in ends_of(thing)]

    def graph(self, people, kind):
        """Return the undirected graph of one type of relationship among some people."""
        graph = nx.Graph([ends_of(thing) for thing in self.things(kind)])
        graph.add_nodes_from(people)
        return nx.Graph(graph.subgraph(people))

    def members(self):
        """Return the people who hold each community number."""
        members = defaultdict(set)
        for person in self.things("P"):
            for number in as_path(self.state[person].get(COMMUNITY_PROPERTY)):
                members[number].add(person)
        return members

    def set(self, thing, name, value):
        self.state[thing].pop(name, None)
        if value is not None:
            self.state[thing][name] = value

    def delete(self, thing):
        for one in [*self.relationships_of(thing), thing]:
            del self.state[one]

    def has_user_data(self, thing):
        """Return whether a derived thing has more than a write gave it."""
        if self.state[thing] != managed_values(thing, self.state[thing]):
            return True
        return any(one[0] not in MANAGED for one in self.relationships_of(thing))

    def write_pairs(self, graph, key_of, top, cleared):
        """Store each person's best strangers by common neighbours."""
        scores = defaultdict(dict)
        for a, b in permutations(graph, 2):
            if not graph.has_edge(a, b) and (count := len(list(nx.common_neighbors(graph, a, b)))):
                scores[a][b] = float(count)
        wanted = {}
        for a, score_of in scores.items():
            best = sorted((-score, key_of(b), b) for b, score in score_of.items())[:top]
            for rank, (_, _, b) in enumerate(best, start=1):
                wanted[PAIR, a, b] = {"score": score_of[b], "rank": rank}
        for pair in self.things(PAIR):
            if pair not in wanted and (pair[1] in graph or pair[1] in cleared):
                self.set(pair, "rank", None)
                if not self.has_user_data(pair):
                    del self.state[pair]
        for pair, values in wanted.items():
            self.state.setdefault(pair, {}).update(values)

    def write_community_nodes(self, written, earlier_numbers, key_of, stored):
        """Bring the community nodes in line with the numbers that people now hold.

        `stored` is the real state. It only decides whether the run has noticed that an earlier
        change replaced the members of a community outside the graph.
        """
        members, parents, levels = self.members(), {}, {}
        for person in written:
            path = as_path(self.state[person].get(COMMUNITY_PROPERTY))
            levels |= {number: level for level, number in enumerate(path)}
            parents |= dict(zip(path[1:], path, strict=False))
        kept = {node for node in self.things("Community") if self.has_user_data(node)}
        for number in levels:
            self.state.setdefault(("Community", number), {})["level"] = levels[number]
        for node in self.things("Community"):
            number, values = node[1], self.state[node]
            if not members[number] and node not in kept:
                self.delete(node)
                continue
            is_touched = number in levels or number in earlier_numbers
            keys = json.dumps(sorted(str(key_of(person)) for person in members[number]))
            new_hash = blake2b(keys.encode(), digest_size=16).hexdigest()
            is_noticed = stored.get(node, {}).get("members_hash") == new_hash
            if members[number] and (
                is_touched or is_noticed or values["size"] != len(members[number])
            ):
                values["members_hash"] = new_hash
            values["size"] = len(members[number])

        wanted = set()
        for person in self.things("P"):
            for number in as_path(self.state[person].get(COMMUNITY_PROPERTY))[-1:]:
                link = MEMBER_OF, person, ("Community", number)
                if person in written or link in self.state:
                    wanted.add(link)
        wanted |= {(CHILD_OF, ("Community", a), ("Community", b)) for a, b in parents.items()}
        for link in self.things(CHILD_OF):
            child, parent = link[1][1], link[2][1]
            if child not in levels and members[child] and members[parent]:
                wanted.add(link)
        for link in {*self.things(MEMBER_OF), *self.things(CHILD_OF)} - wanted:
            del self.state[link]
        for link in wanted:
            self.state.setdefault(link, {})

    def undo(self, record):
        """Take a record back wherever the state is still as its run left it."""
        steps = [
            (change, step.old, step.new)
            for change, chain in record.chains.items()
            for step in reversed(chain)
        ]

        def phase(step):
            (thing, name), old, _ = step
            if ends_of(thing) or name:
                return 1
            return 2 if old is None else 0  # nodes come back first, and go last

        for (thing, name), old, new in sorted(steps, key=phase):
            if name is None:
                self._undo_thing(thing, old, new)
            elif thing in self.state and repr(self.state[thing].get(name)) == repr(new):
                self.set(thing, name, old)

    def _undo_thing(self, thing, old, new):
        now = self.state.get(thing)
        if now is None:
            if new is None and all(end in self.state for end in ends_of(thing)):
                self.state[thing] = dict(old)
        elif old is None and now == new and not self.relationships_of(thing):
            del self.state[thing]
        elif thing[0] in (MEMBER_OF, CHILD_OF):
            if old and not now:
                now.update(old)
        elif thing[0] in MANAGED and managed_values(thing, now) == new:
            if old is not None:
                for name in MANAGED[thing[0]]:
                    self.set(thing, name, old.get(name))
            elif thing[0] == "Community":
                now["size"] = 0


class Step(NamedTuple):
    """One change of one value or thing."""

    old: Any
    new: Any
    key: str | None  # the property by which the run identified people, if the thing involves any


class Record(NamedTuple):
    """One saved undo record. Each change has a chain of steps, the oldest first."""

    id: str
    is_load: bool
    chains: dict

    @classmethod
    def of(cls, record_id, changes, key="id", is_load=False):
        chains = {
            change: [Step(*values, None if change[0][0] in ("Community", CHILD_OF) else key)]
            for change, values in changes.items()
        }
        return cls(record_id, is_load, chains)


def target_of(change):
    """Return the name under which a change is folded."""
    thing, name = change
    return name or (PAIR if thing[0] == PAIR else COMMUNITY_PROPERTY)


def fold(records, kept):
    """Return the records after folding each target's oldest, so that `kept` of them remain."""
    for target in {target_of(change) for record in records for change in record.chains}:
        holders = [r for r in records if not r.is_load and target in map(target_of, r.chains)]
        for later in holders[1 : 1 - kept]:
            move_chains(target, later.chains, holders[0].chains)
    return [record for record in records if record.chains]


def move_chains(target, later, oldest):
    """Move one target's steps to the oldest record, and merge those with nothing between them."""
    # A deleted community node stays in the record if a link with a note needs it.
    needed = {
        thing[2]
        for (thing, _), chain in [*oldest.items(), *later.items()]
        if thing[0] == MEMBER_OF and any(step.old for step in chain)
    }
    for change in [change for change in later if target_of(change) == target]:
        (thing, name), chain = change, oldest.setdefault(change, [])
        for step in later.pop(change):
            last = chain[-1] if chain else None
            follows = last and repr_of(step.old) in (repr_of(last.old), repr_of(last.new))
            if follows and last.key == step.key and not (step.new is None and thing in needed):
                chain[-1] = step._replace(old=last.old)
            else:
                chain.append(step)
            if name is None and chain[-1].old is None and chain[-1].new is None:
                chain.pop()
        if not chain:
            del oldest[change]


def repr_of(value):
    return repr(sorted(value.items()) if isinstance(value, dict) else value)
