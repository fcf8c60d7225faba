"""What a check takes and returns."""

from typing import NamedTuple


class CheckPolicy(NamedTuple):
    """Which likely mistakes are refused."""

    overwrite: bool = False  # the user has asked to replace stored values regardless
    # Commands and jobs refuse a graph that an evident mistake left without edges. `db.write` warns.
    refuse_graph_without_edges: bool = False


class WriteWarnings(NamedTuple):
    """The warnings about a change set that was not refused."""

    data_loss: tuple[str, ...] = ()  # stored data may be lost, so even a quiet run prints these
    notices: tuple[str, ...] = ()
    duplication: tuple[str, ...] = ()  # a load may store events twice, which is just as urgent
