"""The change set, and the base class of the changes in it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from neo4j_sna.database.bolt.connection import Connection, EagerResult, Transaction
from neo4j_sna.database.bolt.parameters import wrap_parameters
from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.write.evidence.load import LoadEvidence
from neo4j_sna.database.write.evidence.results import Evidence
from neo4j_sna.results import NodeResult


def placeholder_ids(first: int, count: int) -> np.ndarray:
    """Return ids for `count` nodes or relationships that do not exist yet, after `first` others.

    Placeholders are negative, so they cannot be confused with Neo4j's ids.

    >>> placeholder_ids(2, 3).tolist()
    [-3, -4, -5]
    """
    return -1 - np.arange(first, first + count, dtype=np.int64)


def set_clause(
    variable: str, values: Mapping[str, np.ndarray], rows: np.ndarray
) -> tuple[str, dict[str, np.ndarray]]:
    """Return the Cypher that sets these properties, and the columns that it reads."""
    clauses, columns = [], {}
    for number, (name, column) in enumerate(values.items()):
        clauses.append(f"SET {variable}.{quote(name)} = $values{number}[row]")
        columns[f"values{number}"] = column[rows]
    return " ".join(clauses), columns


@dataclass(frozen=True)
class ApplyContext:
    """The transaction in which a change is applied."""

    connection: Connection
    transaction: Transaction
    # True if the plan was made before this transaction began. Neo4j reuses the ids of deleted
    # nodes, so a change must then confirm that each id still belongs to the node that was planned.
    must_verify_nodes: bool
    created_ids: np.ndarray  # the real id for each placeholder, shared by all the transactions

    def run_for_rows(
        self, cypher: str, columns: Mapping[str, np.ndarray], prefix: str = "", **parameters: Any
    ) -> EagerResult:
        """Run `cypher` once for each `row`. It reads a column's value as `$name[row]`."""
        lists = {name: column.tolist() for name, column in columns.items()}
        count = len(next(iter(columns.values())))
        query = f"{prefix} UNWIND range(0, $count - 1) AS row {cypher}".lstrip()
        sent = wrap_parameters({**lists, **parameters, "count": count})
        result = self.transaction.run(query, sent).to_eager_result()
        for name in columns:  # The driver keeps every statement's parameters until the commit.
            sent[name].clear()
        return result

    def match_node(self, variable: str = "n", column: str = "ids") -> str:
        """Return Cypher that binds `variable` to the node whose id is in the row's `column`."""
        return f"MATCH ({variable}) WHERE {self.connection.has_id(variable, f'${column}[row]')}"

    def match_ends(self) -> str:
        """Return Cypher that binds `a` and `b` to the row's source and target."""
        return f"{self.match_node('a', 'sources')} {self.match_node('b', 'targets')}"

    def note_created(self, placeholders: np.ndarray, ids: list[int]) -> None:
        """Remember the ids that Neo4j gave to what was created, for later changes and for undo."""
        self.created_ids[-1 - placeholders] = ids

    def resolve(self, ids: np.ndarray) -> np.ndarray:
        """Return the ids, with each placeholder replaced by the id of the created node."""
        resolved, is_placeholder = ids.copy(), ids < 0
        resolved[is_placeholder] = self.created_ids[-1 - ids[is_placeholder]]
        return resolved


@dataclass(frozen=True, eq=False)
class Change(ABC):
    """One kind of statement, with a row for each node or relationship that it changes.

    The executor chooses how many rows go into each statement and each transaction.
    """

    counted_as: ClassVar[str]  # the count that each row adds 1 to
    is_idempotent: ClassVar[bool] = True  # it is safe to send again after a commit with no reply
    progress_label: ClassVar[str] = "Writing in batches"

    def __post_init__(self) -> None:
        _freeze_fields(self)

    @abstractmethod
    def __len__(self) -> int:
        """Return the number of rows."""

    @abstractmethod
    def apply(self, context: ApplyContext, rows: np.ndarray) -> Counter[str]:
        """Send the statement for the given rows, and return counts of what it changed."""

    def expected_counts(self) -> Counter[str]:
        """Return the counts that applying every row should give, for a dry run."""
        return Counter({self.counted_as: len(self)})

    def rows_in_lock_order(self) -> np.ndarray:
        """Return the rows in the order in which one transaction should send them."""
        return np.arange(len(self))

    @property
    def allows_concurrent_batches(self) -> bool:
        """Return whether batches may be committed in any order, on several sessions."""
        return False

    @property
    def placeholder_count(self) -> int:
        """Return the number of placeholders that this change turns into real ids."""
        return 0


@dataclass(frozen=True, eq=False)
class ChangeSet:
    """Everything that one write would do, in order, with the old and the new values."""

    changes: tuple[Change, ...]
    counts: Mapping[str, int] = field(default_factory=dict)  # from planning, such as "unchanged"
    evidence: Evidence = field(default_factory=Evidence)
    results: Mapping[str, NodeResult] = field(default_factory=dict)  # numbered as they are stored
    load_evidence: LoadEvidence = field(default_factory=LoadEvidence)
    # For each result that replaces some values, what its nodes held before.
    earlier_values: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "changes", tuple(change for change in self.changes if len(change)))
        _freeze_fields(self)

    def expected_counts(self) -> Counter[str]:
        """Return the counts that applying the change set should give, for a dry run."""
        return sum((change.expected_counts() for change in self.changes), Counter(self.counts))


def _freeze_fields(instance: Any) -> None:
    """Make the arrays and dictionaries in a frozen dataclass read-only too."""
    for member in fields(instance):
        object.__setattr__(instance, member.name, _frozen(getattr(instance, member.name)))


def _frozen(value: Any) -> Any:
    """Return a read-only view of an array or a dictionary, and any other value as it is."""
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    if isinstance(value, dict):
        return MappingProxyType({name: _frozen(item) for name, item in value.items()})
    return value
