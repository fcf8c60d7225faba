"""A parser for the Google-style docstrings of the public interface."""

from __future__ import annotations

import inspect
import re
import textwrap
from dataclasses import dataclass
from typing import Any

_HEADING = re.compile(r"(Args|Attributes|Returns|Yields|Raises|Examples?):")
_ENTRY = re.compile(r"\*{0,2}(\w+(?:, \w+)*):(?: |$)(.*)")
PROMPT = ">>>"


@dataclass(frozen=True)
class Docstring:
    """The parts of a docstring. A part that is absent is empty.

    Attributes:
        description: The text outside every section, including the first line.
        arguments: The entries under `Args:`, by name.
        attributes: The entries under `Attributes:`, by name.
        returns: The text under `Returns:` or `Yields:`.
        raises: The entries under `Raises:`, by the name of the exception.
        doctest: The text from the first `>>>` prompt to the next heading.
        script: The plain Python under `Example:`.
    """

    description: str
    arguments: dict[str, str]
    attributes: dict[str, str]
    returns: str
    raises: dict[str, str]
    doctest: str
    script: str

    @property
    def summary(self) -> str:
        """The first paragraph, on one line."""
        return join_lines(self.description.partition("\n\n")[0])


def parse_docstring(documented: Any) -> Docstring:
    """Split the docstring of a function, class or property into its parts."""
    sections = _split_sections(inspect.getdoc(documented) or "")
    doctest = sections.get(PROMPT, "")
    script = sections.get("Example") or sections.get("Examples", "")
    if PROMPT in script:
        doctest, script = script, ""
    return Docstring(
        description=sections[""],
        arguments=_parse_entries(sections.get("Args", "")),
        attributes=_parse_entries(sections.get("Attributes", "")),
        returns=join_lines(sections.get("Returns") or sections.get("Yields", "")),
        raises=_parse_entries(sections.get("Raises", "")),
        doctest=doctest,
        script=script,
    )


def join_lines(text: str) -> str:
    """Return the text on one line."""
    return " ".join(text.split())


def _split_sections(text: str) -> dict[str, str]:
    """Return the dedented text under each heading.

    The description has the key "", and a doctest without a heading has the key `PROMPT`.
    """
    sections: dict[str, list[str]] = {"": []}
    current = ""
    for line in text.splitlines():
        if heading := _HEADING.fullmatch(line):
            current = heading[1]
            continue
        if line.startswith(PROMPT):
            current = PROMPT
        elif line[:1].strip() and current != PROMPT:
            current = ""  # An unindented line ends a section.
        sections.setdefault(current, []).append(line)
    return {name: textwrap.dedent("\n".join(lines)).strip() for name, lines in sections.items()}


def _parse_entries(section: str) -> dict[str, str]:
    """Parse lines of the form `name: Text.`, each of which may continue on indented lines."""
    entries = {}
    for paragraph in re.split(r"\n(?=\S)", section):
        if entry := _ENTRY.fullmatch(join_lines(paragraph)):
            entries.update(dict.fromkeys(entry[1].split(", "), entry[2]))
    return entries
