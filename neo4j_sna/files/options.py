"""The options that tell the reader what it cannot work out from a file itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, TypedDict, get_type_hints

from neo4j_sna.errors import OptionError
from neo4j_sna.runtime.options import Option, options_of

WHITESPACE = " "  # As a delimiter, this stands for any run of spaces and tabs.
_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
}
_SEPARATOR_NAMES = {**_DELIMITER_NAMES, "newline": "\n", "\\n": "\n"}


@dataclass(frozen=True)
class FileOptions:
    """How a file is read. An option that is None is detected from the file."""

    source_column: Annotated[
        str | None, Option("Read each edge's source from this column: a name, or a number from 1.")
    ] = None
    target_column: Annotated[
        str | list[str] | tuple[str, ...] | None,
        Option(
            "Read each edge's target from this column: a name, or a number from 1. With several "
            "columns, each filled cell is an edge.",
            kind="names",
        ),
    ] = None
    id_column: Annotated[
        str | None, Option("Read the node list's ids from this column: a name, or a number from 1.")
    ] = None
    weight_column: Annotated[
        str | None,
        Option("Read weights from this column: a name, a number from 1, or '' for no column."),
    ] = None
    latitude_column: Annotated[
        str | None,
        Option("Read the nodes' latitudes from this column: a name, or a number from 1."),
    ] = None
    longitude_column: Annotated[
        str | None,
        Option("Read the nodes' longitudes from this column: a name, or a number from 1."),
    ] = None
    delimiter: Annotated[
        str | None,
        Option("Split each line at this character, or at 'tab' or 'space'.", metavar="TEXT"),
    ] = None
    encoding: Annotated[
        str | None, Option("Decode the file with this encoding, such as utf-8, cp1252 or gbk.")
    ] = None
    decimal: Annotated[
        str | None, Option("Read numbers with this decimal mark, '.' or ','.", metavar="MARK")
    ] = None
    header: Annotated[bool | None, Option("Treat the first row as the names of the columns.")] = (
        None
    )
    sheet: Annotated[str | None, Option("Read the edges from this sheet of a workbook.")] = None
    matrix: Annotated[bool | None, Option("Read the table as a matrix, not as an edge list.")] = (
        None
    )
    two_mode: Annotated[
        bool | None, Option("Treat the sources and the targets as two different kinds of node.")
    ] = None
    relation: Annotated[str | None, Option("Read this relation, if the file holds several.")] = None
    split: Annotated[
        str | None,
        Option(
            "Split a source, target or via cell into several ids at this text, such as ';'. It "
            "may also be 'space', 'tab' or 'newline', or '' for no splitting.",
            metavar="TEXT",
        ),
    ] = None
    skip_missing: Annotated[
        bool | None,
        Option(
            "Skip the rows whose source or target is empty or a marker such as NA.",
            negatable=False,
        ),
    ] = None
    adjacency_list: Annotated[
        bool | None, Option("Read each row as a node followed by its neighbours.")
    ] = None

    def __post_init__(self) -> None:
        for name, option in options_of(FileOptions).items():
            value = getattr(self, name)
            if option.kind == "names" and isinstance(value, list | tuple):
                object.__setattr__(self, name, _parse_columns(option, value))
                continue
            value_type, expected = (
                (bool, "True or False") if option.kind == "flag" else (str, "text")
            )
            if value is not None and not isinstance(value, value_type):
                raise OptionError(f"{name} must be {expected}, not {value!r}.")
        if self.decimal not in (None, ".", ","):
            raise OptionError(f"--decimal must be '.' or ',', not {self.decimal!r}.")
        if self.delimiter is not None:
            object.__setattr__(self, "delimiter", _parse_delimiter(self.delimiter))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.split:
            separator = _SEPARATOR_NAMES.get(self.split.lower(), self.split)
            object.__setattr__(self, "split", separator)
        if self.matrix and (self.adjacency_list or self.has_several_targets):
            other = "--adjacency-list" if self.adjacency_list else "several --target-column flags"
            raise OptionError(f"--matrix cannot go with {other}. Leave one of them out.")

    @property
    def has_several_targets(self) -> bool:
        """Return whether the table is wide, with a column for each of a source's targets."""
        return len(self.columns("target")) > 1

    def columns(self, role: str) -> tuple[str, ...]:
        """Return all the columns that were chosen for a role. Only "target" can have several."""
        chosen = getattr(self, f"{role}_column", None)
        return (chosen,) if isinstance(chosen, str) else tuple(chosen or ())

    def column(self, role: str) -> str | None:
        """Return the first column that was chosen for a role such as "source", if any."""
        return next(iter(self.columns(role)), None)

    def with_time_column(self, name: str, *, is_iso: bool = False) -> FileOptions:
        """Return the options with a column, by name or by number, in the role "time".

        If it `is_iso`, it also has the role "iso_time", and a reader may parse it to datetimes.
        """
        fields = {option: getattr(self, option) for option in options_of(FileOptions)}
        return _DatedFileOptions(
            **fields, time_column=name, iso_time_column=name if is_iso else None
        )


@dataclass(frozen=True)
class _DatedFileOptions(FileOptions):
    """The options for a log. The graph option `time` sets these fields, which have no flags."""

    time_column: str | None = None
    iso_time_column: str | None = None


if TYPE_CHECKING:
    # A type checker cannot derive keywords from a dataclass, so their types are repeated for it.
    # A test keeps this list equal to the fields above.
    class FileKeywords(TypedDict, total=False):
        """The fields of `FileOptions`, as keywords."""

        source_column: str | None
        target_column: str | list[str] | tuple[str, ...] | None
        id_column: str | None
        weight_column: str | None
        latitude_column: str | None
        longitude_column: str | None
        delimiter: str | None
        encoding: str | None
        decimal: str | None
        header: bool | None
        sheet: str | None
        matrix: bool | None
        two_mode: bool | None
        relation: str | None
        split: str | None
        skip_missing: bool | None
        adjacency_list: bool | None

else:
    FileKeywords = TypedDict(
        "FileKeywords", get_type_hints(FileOptions, include_extras=True), total=False
    )


def _parse_columns(option: Option, names: list[str] | tuple[str, ...]) -> str | tuple[str, ...]:
    """Return a single column as text and several as a tuple, or raise OptionError."""
    if list(names) == [""]:  # The command line passes even a single value in a list.
        return ""
    columns: tuple[str, ...] = option.validate(names)
    return columns[0] if len(columns) == 1 else columns


def _parse_delimiter(text: str) -> str:
    """Return the character that `text` is or names, or raise OptionError."""
    delimiter = _DELIMITER_NAMES.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter not in "\t ,;|:!$&*+/=@^_~-":
        raise OptionError(
            f"--delimiter must be a punctuation mark such as ';', or 'tab' or 'space', "
            f"not {text!r}."
        )
    return delimiter


def _check_encoding(name: str) -> None:
    """Raise OptionError unless `name` is a text encoding that Python knows."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise OptionError(
            f"Unknown --encoding {name!r}. Common ones are utf-8, utf-16, cp1252 and cp949."
        ) from None
