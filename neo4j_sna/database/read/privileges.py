"""Read the user's privileges, and decide whether one is certainly missing."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from neo4j_sna.database.bolt.connection import Connection
from neo4j_sna.database.bolt.errors import SHOW_THIS_DATABASE
from neo4j_sna.database.bolt.privileges import NEW_LABEL, NEW_PROPERTY, NEW_TYPE, Privilege
from neo4j_sna.database.read.checks.spelling import Vocabulary
from neo4j_sna.errors import SnaError

_PRIVILEGES_QUERY = """
    SHOW USER PRIVILEGES YIELD access, action, resource, graph, segment
    RETURN collect([access, action, resource, graph, segment])"""
_IS_HOME_QUERY = f"{SHOW_THIS_DATABASE} RETURN collect(home)"
# The actions that include each privilege, as SHOW USER PRIVILEGES names them.
_INCLUDING_ACTIONS = {
    "SET PROPERTY": ("set_property", "merge", "write", "graph_actions"),
    "CREATE": ("create_element", "merge", "write", "graph_actions"),
    "DELETE": ("delete_element", "write", "graph_actions"),
    NEW_PROPERTY: ("create_propertykey", "token", "name_management", "database_actions"),
    NEW_LABEL: ("create_label", "token", "name_management", "database_actions"),
    NEW_TYPE: ("create_reltype", "token", "name_management", "database_actions"),
}
_READING_ACTIONS = ("traverse", "match", "merge", "graph_actions")


class _Rule(NamedTuple):
    """A row of SHOW USER PRIVILEGES."""

    access: str  # GRANTED or DENIED
    action: str
    resource: str  # such as all_properties or property(name)
    graph: str
    segment: str  # such as NODE(*) or RELATIONSHIP(KNOWS)


class UserPrivileges:
    """What the user has been granted and denied on one database."""

    def __init__(
        self, rows: Iterable[Sequence[str]], database: str, vocabulary: Vocabulary, *, is_home: bool
    ) -> None:
        self.database = database
        self._vocabulary = vocabulary
        graphs = {"*", database, *(("HOME", "DEFAULT") if is_home else ())}
        rules = [rule for rule in map(_Rule._make, rows) if rule.graph in graphs]
        self._grants = [rule for rule in rules if rule.access == "GRANTED"]
        self._denials = [rule for rule in rules if rule.access == "DENIED"]

    def lacks(self, privilege: Privilege) -> bool:
        """Return whether the server is certain to refuse whatever needs a privilege."""
        # Rules that do not even allow a read are incomplete, as when authentication is off.
        if not any(rule.action in _READING_ACTIONS for rule in self._grants):
            return False
        if any(self._denies(rule, privilege) for rule in self._denials):
            return True
        return not any(_may_grant(rule, privilege) for rule in self._grants)

    def _denies(self, rule: _Rule, privilege: Privilege) -> bool:
        """Return whether a denial covers every use of a privilege."""
        if not _covers_action(rule, privilege):
            return False
        kind, labels = privilege.element_kind, privilege.labels
        if kind is None:
            return True
        # Neo4j ignores a rule that names what the database does not have yet.
        is_new_name = privilege.property_name not in self._vocabulary["property"]
        if rule.resource.startswith("property(") and is_new_name:
            return False
        known_labels = self._vocabulary["label" if kind == "NODE" else "relationship type"]
        if len(labels) == 1 and labels[0] in known_labels:
            return rule.segment in (f"{kind}(*)", f"{kind}({labels[0]})")
        return rule.segment == f"{kind}(*)"


def read_user_privileges(connection: Connection, vocabulary: Vocabulary) -> UserPrivileges | None:
    """Return the user's privileges, or None if the server has none or does not show them."""
    if "community" in vocabulary.get("edition", ()):
        return None
    try:
        rows = connection.fetch(_PRIVILEGES_QUERY, {})[0]
        is_home = connection.fetch(_IS_HOME_QUERY, {"database": connection.database})[0]
    except SnaError:  # The write itself still meets any refusal.
        return None
    if not is_home:  # A remote alias leads to a system with users of its own.
        return None
    return UserPrivileges(rows, connection.name, vocabulary, is_home=any(is_home))


def _covers_action(rule: _Rule, privilege: Privilege) -> bool:
    """Return whether a rule concerns a privilege's action, and its property if it has one."""
    if rule.action not in _INCLUDING_ACTIONS[privilege.action]:
        return False
    if privilege.property_name is None or not rule.resource.startswith("property("):
        return True
    return rule.resource == f"property({privilege.property_name})"


def _may_grant(rule: _Rule, privilege: Privilege) -> bool:
    """Return whether a grant could allow some use of a privilege."""
    if not _covers_action(rule, privilege):
        return False
    kind = privilege.element_kind
    if kind is None or not rule.segment.startswith(("NODE(", "RELATIONSHIP(")):
        return True
    if kind == "NODE" and privilege.action != "CREATE":
        return rule.segment.startswith("NODE(")  # A stored node may have any other label too.
    return rule.segment in [f"{kind}({label})" for label in ("*", *privilege.labels)]
