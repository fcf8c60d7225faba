"""Guess from English names what a label, a relationship type or a property stands for."""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import lru_cache

_PEOPLE_LABEL = re.compile(
    "(?i)(person|people|user|author|actor|artist|character|member|customer|client|employee|staff"
    "|student|player|account|officer|researcher|contributor|developer|friend|contact|individual)s?$"
)
# The expressions below are matched with a name's words, in lower case and separated by spaces.
_CATEGORY = re.compile(
    r"(.* )?(country|countries|continent|region|state|city|cities|language|gender"
    r"|(hash)?tag|category|categories|genre|year|month|day)s?"
)
_RESPONSE = re.compile(
    r"\b(answer|repl|respon|comment|retweet|repost|quot|cite|review|like|(?:up|down)?vote|react)"
    r"(?:s|d|e|es|ed|y|ies|ied|ds|ded|se)?\b|^on$"
)
_ADDRESSEE = re.compile(r"(.* )?b?cc(ed|d)?( to)?|((was |is )?(sent|addressed|e?mail|copied) )?to")
_RECEIPT = re.compile(
    r"\b(receive[drs]?|recipients?|callee|called|calls|mention(s|ed)?|payee|beneficiary)\b"
    r"|^(paid|delivered|transfer(red|s)?|call) to$|^transfer(red|s)?$"
)
_ACTION = re.compile(
    r"\b(from|sent|sends?|sender|caller|made|makes|placed|initiated|post(s|ed)|tweet(s|ed)|wrote"
    r"|writes|written|author(ed)?|create[ds]|creator|provide[ds]|ask(s|ed)|submitted|opened"
    r"|published|perform(s|ed)|payer)\b"
)
_TIME_UNIT = re.compile(r"( (utc|unix|epoch|ms|millis|milliseconds|s|secs?|seconds))+$")
_TIME = re.compile(
    r"(.* )?(date|datetime|time|ts|at|on|since|until)|.*(timestamp|year)"
    r"|(date|time|timestamp|year) (of \w+|\w+ed|sent|born|built)"
    r"|(creat(ed?|ion)|start|end|birth|release|post|unix)(date|time|at)"
    r"|((first|last) )?(created?|creation|updated|modified|edited|born|died|dob|released?|founded"
    r"|published|joined|registered|start(ed)?|end(ed)?|opened|closed|sent|posted|seen|when|epoch)"
)
_QUANTITY = re.compile(r"\b(per|total|avg|average|mean|count|amount|elapsed|duration|id)\b")
_CLOCK = re.compile(r"time|\bts\b|epoch|\b(ms|millis|milliseconds|s|secs?|seconds)$")
_NOT_A_DATE = re.compile(r"(.* )?(id|version|code|number|sku)")
_SIDE_TIME = re.compile(r"updat|modif|edit|delet|expir|clos|import|load|birth|born|\b(dob|last)\b")
_LATER_TIME = re.compile(r"\b(end|ended|until|to|read|received)\b")


class StepRole(Enum):
    """The part that a relationship type plays when one person acts on another."""

    ACTION = auto()  # It joins an event to the person who caused it, as SENT does.
    RECEIPT = auto()  # It joins an event to the person at whom it is aimed, as TO does.
    RESPONSE = auto()  # It leads from an event or a person to what it answers, as REPLY_TO does.
    UNKNOWN = auto()


@lru_cache(maxsize=4096)
def _words(name: str) -> str:
    """Return a name in camel case or snake case as lower-case words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+", spaced.lower()))


def names_people(label: str) -> bool:
    """Return whether a label sounds like people."""
    return bool(_PEOPLE_LABEL.search(label))


def names_accounts(label: str) -> bool:
    """Return whether a label sounds like accounts, which may be people or belong to people."""
    return label.lower().endswith(("account", "accounts"))


def names_categories(label: str) -> bool:
    """Return whether a label sounds like a classification, such as countries or tags."""
    return bool(_CATEGORY.fullmatch(_words(label)))


def names_addressees(type_name: str) -> bool:
    """Return whether a type leads from a message to one kind of addressee, as TO and CC do."""
    return bool(_ADDRESSEE.fullmatch(_words(type_name)))


def is_passive(type_name: str) -> bool:
    """Return whether a type points back at what acts, as HAS_REPLY and LIKED_BY do."""
    words = _words(type_name)
    return words.startswith("has ") or words.endswith(" by")


def points_at_actor(type_name: str) -> bool:
    """Return whether an action's type ends at the person who acts, as FROM and SENT_BY do."""
    return is_passive(type_name) or _words(type_name).endswith(("from", "er", "or"))


@lru_cache(maxsize=4096)
def guess_role(type_name: str, authored_label: str = "") -> StepRole:
    """Return a type's role. `authored_label` is that of the node to which it leads from a person.

    >>> guess_role("ANSWERED", "Question").name, guess_role("ANSWERED", "Answer").name
    ('RESPONSE', 'ACTION')
    """
    words = _words(type_name)
    if response := _RESPONSE.search(words):
        is_authorship = response[1] and response[1] in authored_label.lower()
        return StepRole.ACTION if is_authorship else StepRole.RESPONSE
    if re.search(r"\bcall(s|ed)\b", words) and "call" in authored_label.lower():
        return StepRole.ACTION
    if not words.endswith("from") and (_ADDRESSEE.fullmatch(words) or _RECEIPT.search(words)):
        return StepRole.RECEIPT
    return StepRole.ACTION if _ACTION.search(words) else StepRole.UNKNOWN


def names_time(name: str) -> bool:
    """Return whether a property's name suggests a point in time.

    >>> [names_time(name) for name in ("createdAt", "created_utc", "year", "id", "messages_sent")]
    [True, True, True, False, False]
    """
    words = _TIME_UNIT.sub("", _words(name))
    return bool(_TIME.fullmatch(words)) and not _QUANTITY.search(words)


def may_name_year(name: str) -> bool:
    """Return whether a time's name allows years. A `response_time` of 1500 is not a year."""
    return not _CLOCK.search(_words(name))


def names_identifier(name: str) -> bool:
    """Return whether a property sounds like an id or a version, which may resemble a date."""
    return bool(_NOT_A_DATE.fullmatch(_words(name)))


def names_side_time(name: str) -> bool:
    """Return whether a time is about something other than its event, as `updated_at` is."""
    return bool(_SIDE_TIME.search(_words(name)))


def names_later_time(name: str) -> bool:
    """Return whether a time comes after its event began, as `end_time` does."""
    return bool(_LATER_TIME.search(_words(name)))
