"""Write a walk as a Cypher pattern for the user to paste, and as a plain description."""

from __future__ import annotations

import re

from neo4j_sna.database.bolt.quoting import quote
from neo4j_sna.database.read.inspection.walks import Walk

_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_EVENT_VARIABLE = "e"
# The first expression that is found in the name of the step that aims the event gives the verb.
_VERBS = {
    "answer": "answers",
    "repl|respon": "replies to",
    "comment": "comments on",
    "retweet|repost": "reposts",
    "quot": "quotes",
    "cite": "cites",
    "review": "reviews",
    "like": "likes",
    "vote": "votes on",
    "react|^on$": "responds to",
    "mention": "mentions",
}
# Otherwise, the types and labels at that step may give it.
_VERBS_BY_EVENT = {"call": "calls", "mail|message|letter": "writes to", "pay|paid|transf": "pays"}


def format_pattern(walk: Walk, event_place: tuple[str, int] | None) -> str:
    """Return the pattern, with a variable on the node or step that holds the event's time."""
    text = "(source)"
    for position, step in enumerate(walk.steps):
        variable = _EVENT_VARIABLE if event_place == ("step", position) else ""
        relationship = f"[{variable}:{'|'.join(map(_format_name, step.link.types))}]"
        text += f"-{relationship}->" if step.is_forward else f"<-{relationship}-"
        if position + 1 < len(walk.steps):
            variable = _EVENT_VARIABLE if event_place == ("node", position + 1) else ""
            text += f"({variable}:{_format_name(step.end)})"
    return text + "(target)"


def format_time_reference(name: str) -> str:
    """Return the value of the option `time` for a property of the pattern's event."""
    if not _PLAIN_NAME.fullmatch(name):
        name = "`" + name.replace("`", "``") + "`"  # This is not Cypher, so it has no escapes.
    return f"{_EVENT_VARIABLE}.{name}"


def describe_walk(walk: Walk) -> str:
    """Return a phrase such as 'who calls whom, through Phone and PhoneCall nodes'."""
    inner = walk.labels[1:-1]
    if walk.is_symmetric:
        return f"who reaches the same {inner[1]} as whom, through {inner[0]} nodes"
    *others, last = dict.fromkeys(inner)
    route = f"{', '.join(others)} and {last}" if others else last
    verb = _find_verb(walk) or "is linked to"
    return f"who {verb} whom, through {route} nodes"


def _find_verb(walk: Walk) -> str | None:
    if not walk.interactions:
        return None
    step = walk.steps[walk.interactions[0]]
    type_name = step.link.types[0]
    for verbs, text in ((_VERBS, type_name), (_VERBS_BY_EVENT, f"{type_name} {step.start}")):
        for expression, verb in verbs.items():
            if re.search(expression, text, re.IGNORECASE):
                return verb
    return None


def _format_name(name: str) -> str:
    """Quote a name only if it needs it, and escape what a terminal would not show."""
    if _PLAIN_NAME.fullmatch(name):
        return name
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda char: f"\\u{ord(char[0]):04X}", quote(name))
