"""Name Neo4j's privileges, and the GRANT statement for one that a user lacks."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from neo4j_sna.database.bolt.quoting import quote

NEW_PROPERTY = "CREATE NEW PROPERTY NAME"
NEW_LABEL = "CREATE NEW NODE LABEL"
NEW_TYPE = "CREATE NEW RELATIONSHIP TYPE"

ElementKind = Literal["NODE", "RELATIONSHIP", "ELEMENT"]


class Privilege(NamedTuple):
    """One privilege, in the words of a GRANT statement."""

    action: str
    element_kind: ElementKind | None = None  # None for a privilege on the database as a whole
    labels: tuple[str, ...] = ()  # or relationship types; none stands for all
    property_name: str | None = None

    def grant(self, database: str | None) -> str:
        """Return the statement that grants this privilege, with a placeholder for the role."""
        action = self.action
        if self.property_name is not None:
            action += f" {{{quote(self.property_name)}}}"
        name = quote(database) if database else "<database>"
        if self.element_kind:
            scope = f"GRAPH {name} {self.element_kind}S {', '.join(map(quote, self.labels)) or '*'}"
        elif action.startswith("EXECUTE"):
            scope = "DBMS"
        else:
            scope = f"DATABASE {name}"
        return f"GRANT {action} ON {scope} TO <role>;"


# The start of each refusal, as the server words it. A group holds the name that it concerns.
_PRIVILEGE_BY_REFUSAL = {
    "Creating new property name": Privilege(NEW_PROPERTY),
    "Creating new node label": Privilege(NEW_LABEL),
    "Creating new relationship type": Privilege(NEW_TYPE),
    "Set property for property '(.*)' on database": Privilege("SET PROPERTY", "ELEMENT"),
    "Create node with labels '(.*)' on database": Privilege("CREATE", "NODE"),
    "Delete node with labels '(.*)' on database": Privilege("DELETE", "NODE"),
    "Create relationship with type '(.*)' on database": Privilege("CREATE", "RELATIONSHIP"),
    "Delete relationship with type '(.*)' on database": Privilege("DELETE", "RELATIONSHIP"),
    "Schema operation 'create_index'": Privilege("CREATE INDEX"),
    "Schema operation 'drop_index'": Privilege("DROP INDEX"),
    "Show indexes": Privilege("SHOW INDEX"),
    "Show constraints": Privilege("SHOW CONSTRAINT"),
    "Database access|ACCESS on database": Privilege("ACCESS"),
    "Executing procedure": Privilege("EXECUTE PROCEDURE *"),
}


def grant_advice(privileges: Iterable[Privilege], database: str | None) -> str:
    """Return the advice to ask for some privileges, with each statement on a line of its own."""
    statements = dict.fromkeys(f"  {privilege.grant(database)}" for privilege in privileges)
    request = "Have an administrator run this for one of the user's roles:"
    return "\n".join([request, *statements, "If a role has a DENY, that must be revoked too."])


def explain_refusal(reason: str) -> str:
    """Return the server's reason for denying a request, followed by how to get it allowed."""
    reason = reason.partition(". See GRANT")[0]  # The server's hint is not a whole statement.
    privilege = _refused_privilege(reason)
    if privilege is None:
        return f"{reason}. Use a user that has it."
    database = re.search("on database '([^']+)' is", reason)
    return f"{reason}. {grant_advice([privilege], database[1] if database else None)}"


def _refused_privilege(reason: str) -> Privilege | None:
    """Return the privilege that would have allowed a request, if its refusal names one."""
    for pattern, privilege in _PRIVILEGE_BY_REFUSAL.items():
        match = re.match(pattern, reason)
        if not match:
            continue
        is_write = privilege.action.startswith(("CREATE", "DELETE", "DROP", "SET"))
        if is_write and re.search("(overridden by|restricted to) READ", reason):
            return None  # A procedure tried to write in read mode, which no privilege allows.
        if privilege.action == "SET PROPERTY":
            return privilege._replace(property_name=match[1])
        if privilege.element_kind == "NODE" and match[1]:
            return privilege._replace(labels=tuple(match[1].split(",")))
        if privilege.element_kind == "RELATIONSHIP":
            return privilege._replace(labels=(match[1],))
        return privilege
    return None
