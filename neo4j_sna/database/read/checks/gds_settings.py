"""GDS takes a map of settings for each label or type. Only the names mean anything here."""

from collections.abc import Iterator, Mapping
from typing import Any

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import warn


def check_gds_settings(option: str, by_name: Mapping[Any, Any], view: View | None) -> None:
    """`view` is None for a read that takes no account of direction and weights."""
    own = option.removesuffix("s")
    settings = {
        name: held if isinstance(held, Mapping) else {own: held} if isinstance(held, str) else {}
        for name, held in by_name.items()
    }
    names = [held.get(own, name) for name, held in settings.items()]
    needed = {k: v for held in settings.values() for k, v in _differences(held, view)}
    if needed or names != list(settings):
        ours = ", ".join(f"{k}={value!r}" for k, value in {option: names, **needed}.items())
        raise OptionError(
            f"{option} takes only names, so the settings beside them would be lost, and the graph "
            f"would differ. Write instead: {ours}. Each option holds for all the {option}."
        )
    if unused := sorted({str(key) for held in settings.values() for key in held} - {own}):
        warn(f"{option} takes only names, so its settings were not used: {', '.join(unused)}.")


def _differences(settings: Mapping[str, Any], view: View | None) -> Iterator[tuple[str, Any]]:
    if view is None:
        return
    properties = settings.get("properties")
    of_weight = properties.get(view.weight) if isinstance(properties, Mapping) else None
    of_weight = of_weight if isinstance(of_weight, Mapping) else {}
    orientation = str(settings.get("orientation", "")).lower()
    if orientation and orientation != (view.orientation or "undirected"):
        yield "orientation", orientation
    aggregation = str({**settings, **of_weight}.get("aggregation", "")).lower()
    that_matter = ("count", "sum", "min", "max") if view.weight else ("count",)
    if aggregation in that_matter and aggregation != (view.aggregation or "sum"):
        yield "aggregation", aggregation
    if of_weight.get("property", view.weight) != view.weight:
        yield "weight", of_weight["property"]
