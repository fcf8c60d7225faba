"""Check `labels` and `types` that are given as maps, in the style of Neo4j's GDS library.

GDS takes a map of settings for each label or type. This package uses only the names in it.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from neo4j_sna.errors import OptionError
from neo4j_sna.graph.view import View
from neo4j_sna.runtime.notices import warn


def check_gds_settings(option: str, by_name: Mapping[Any, Any], view: View | None) -> None:
    """Raise OptionError if ignoring the settings would change the graph, and otherwise warn.

    `option` is 'labels' or 'types', and `by_name` is its value. `view` is None for a read that
    ignores direction and weights.
    """
    name_setting = option.removesuffix("s")  # In GDS, 'label' or 'type' gives the stored name.
    settings_by_name = {name: _as_settings(value, name_setting) for name, value in by_name.items()}
    stored_names = [settings.get(name_setting, name) for name, settings in settings_by_name.items()]
    required: dict[str, Any] = {}
    for settings in settings_by_name.values():
        required.update(_required_options(settings, view))
    if required or stored_names != list(by_name):
        keywords = {option: stored_names, **required}
        equivalent = ", ".join(f"{keyword}={value!r}" for keyword, value in keywords.items())
        raise OptionError(
            f"{option} takes only names, so the settings beside them would be lost, and the graph "
            f"would differ. Write instead: {equivalent}. Each option holds for all the {option}."
        )
    setting_names = {str(key) for settings in settings_by_name.values() for key in settings}
    if unused := sorted(setting_names - {name_setting}):
        warn(f"{option} takes only names, so its settings were not used: {', '.join(unused)}.")


def _as_settings(value: Any, name_setting: str) -> Mapping[Any, Any]:
    """Return one label's or type's settings as a map. Plain text is short for its stored name."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, str):
        return {name_setting: value}
    return {}


def _required_options(settings: Mapping[str, Any], view: View | None) -> Iterator[tuple[str, Any]]:
    """Yield each (option, value) that the view lacks to give the graph that GDS would project."""
    if view is None:
        return
    properties = settings.get("properties")
    weight_settings = {}
    if isinstance(properties, Mapping) and isinstance(properties.get(view.weight), Mapping):
        weight_settings = properties[view.weight]
    orientation = str(settings.get("orientation", "")).lower()
    if orientation and orientation != (view.orientation or "undirected"):
        yield "orientation", orientation
    aggregation = str({**settings, **weight_settings}.get("aggregation", "")).lower()
    relevant_aggregations = ("count", "sum", "min", "max") if view.weight else ("count",)
    if aggregation in relevant_aggregations and aggregation != (view.aggregation or "sum"):
        yield "aggregation", aggregation
    if weight_settings.get("property", view.weight) != view.weight:
        yield "weight", weight_settings["property"]
