"""A random log gives one graph, from pandas, a file and each way of storing it in Neo4j."""

import random
from datetime import UTC, datetime, timedelta, timezone
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import neo4j_sna as sna

pytestmark = pytest.mark.filterwarnings("ignore:Left out .* no value for the time")

ORIENTATIONS = ["undirected", "natural", "reverse"]
AGGREGATIONS = {"sum": sum, "min": min, "max": max, "count": len, "single": lambda weights: 1}
NODES = list(range(7))
PARIS = ZoneInfo("Europe/Paris")
START = datetime(2021, 3, 27, 20, tzinfo=UTC)  # The clocks in Paris go forward five hours later.


def half_hours(step):
    return START + timedelta(minutes=30 * step)


def with_offset(step):
    return half_hours(step).astimezone(timezone(timedelta(hours=step % 5 * 4 - 8)))


def in_paris(step):
    return half_hours(step).astimezone(PARIS).replace(tzinfo=None)


def days(step):
    return (START + timedelta(days=step)).date()


class TimeForm(NamedTuple):
    """One way to write the times, which are numbered by steps from 0."""

    value: object  # This function gives the value in pandas and in Neo4j.
    bound: object  # This function gives the same time as `since` or `until`.
    options: dict = {}  # noqa: RUF012


FORMS = {
    "dates": TimeForm(days, lambda step: str(days(step))),
    "local times": TimeForm(in_paris, half_hours, {"time_zone": "Europe/Paris"}),
    "zoned times": TimeForm(with_offset, lambda step: half_hours(step).isoformat()),
    "ISO text": TimeForm(lambda step: with_offset(step).isoformat(), half_hours),
    "other text": TimeForm(
        lambda step: days(step).strftime("%d/%m/%Y"), days, {"time_format": "%d/%m/%Y"}
    ),
    "years": TimeForm(lambda step: 1990 + step, lambda step: str(1990 + step)),
    "seconds": TimeForm(lambda step: int(half_hours(step).timestamp()), half_hours),
    "milliseconds": TimeForm(lambda step: 1000 * int(half_hours(step).timestamp()), half_hours),
    "ticks": TimeForm(lambda step: 100.5 * step, lambda step: 100.5 * step),
}


def random_log(seed):
    """Return (source, target, weight, step) rows with loops, copies and undated events."""
    generator = random.Random(seed)
    rows = [
        (*generator.choices(NODES[:-1], k=2), generator.randint(1, 9) / 4, generator.randrange(24))
        for _ in range(50)
    ]
    undated = [(source, target, weight, None) for source, target, weight, _ in rows[:2]]
    return generator.sample(rows + rows[:5] + undated, k=57)


def expected_edges(log, orientation, aggregation, since, until):
    weights = {}
    for source, target, weight, step in log:
        if source != target and step is not None and (since or 0) <= step < (until or 99):
            pair = {"natural": (source, target), "reverse": (target, source)}.get(orientation)
            weights.setdefault(pair or tuple(sorted((source, target))), []).append(weight)
    return {pair: AGGREGATIONS[aggregation](values) for pair, values in weights.items()}


def edges_of(graph):
    assert graph.keys.tolist() == NODES
    return {tuple(row[:2]): (*row[2:], 1)[0] for row in graph.to_frame().itertuples(index=False)}


@pytest.mark.parametrize("form_name", FORMS)
def test_every_route_gives_the_graph_of_a_plain_python_reference(
    cli, store, db, tmp_path, form_name
):
    form, seed = FORMS[form_name], list(FORMS).index(form_name)
    log = random_log(seed)
    rows = [[*event[:3], None if event[3] is None else form.value(event[3])] for event in log]
    frame = pd.DataFrame(rows, columns=["source", "target", "w", "at"], dtype=object)
    frame = frame.astype({"source": int, "target": int})
    nodes = pd.DataFrame({"id": NODES})
    path, node_file = tmp_path / "log.csv", tmp_path / "nodes.csv"
    frame.to_csv(path, index=False)
    nodes.to_csv(node_file, index=False)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in form.options.items()]
    cli("load --label P --type ROW --keep-rows --node-file", node_file, path)
    cli("load --label P --type DATED --time at", path, *flags)
    store.run(
        "UNWIND $rows AS row MATCH (a:P {id: row[0]}), (b:P {id: row[1]}) "
        "CREATE (a)-[:E {w: row[2], at: row[3]}]->(b), "
        "(a)-[:SENT {w: row[2]}]->(:Message {at: row[3]})-[:TO]->(b)",
        rows=rows,
    )

    def from_pandas(orientation, **options):
        source, target = ("target", "source") if orientation == "reverse" else ("source", "target")
        directed = orientation != "undirected"
        return sna.Graph.from_pandas(
            frame, nodes, source=source, target=target, directed=directed, **options
        )

    def from_pattern(time, weight, **options):
        pattern = "(source)-[s:SENT]->(m)-[:TO]->(target)"
        return db.project(
            "P", key="id", pattern=pattern, time="m.at", weight=weight and "s.w", **options
        )

    def by_window(since, until, **options):
        return db.project("P", "E", key="id", **options).window(since, until)

    query = "MATCH (source)-[r:E]->(target) RETURN source, target, r.w AS w, r.at AS at"
    routes = {
        "pandas": from_pandas,
        "file": lambda **options: sna.read_graph(path, node_file=node_file, **options),
        "relationships": lambda **options: db.project("P", "E", key="id", **options),
        "load --keep-rows": lambda **options: db.project("P", "ROW", key="id", **options),
        "load --time": lambda **options: db.project("P", "DATED", key="id", **options),
        "pattern": from_pattern,
        "cypher": lambda **options: db.project("P", key="id", cypher=query, **options),
        "window": by_window,
    }
    generator = random.Random(seed)
    # A form takes every other combination. Each still meets all four kinds of window in some form.
    combinations = list(enumerate(product(ORIENTATIONS, AGGREGATIONS)))
    for index, (orientation, aggregation) in combinations[seed % 2 :: 2]:
        start, end = generator.randrange(1, 10), generator.randrange(13, 24)
        windows = [(start, end), (start, None), (None, end), (None, None)]
        since, until = windows[(index + seed) // 2 % 4]
        options = {
            "orientation": orientation,
            "aggregation": aggregation,
            "weight": None if aggregation in ("count", "single") else "w",
            "time": "at",
            "since": since and form.bound(since),
            "until": until and form.bound(until),
            **form.options,
        }
        expected = expected_edges(log, orientation, aggregation, since, until)
        for route, read in routes.items():
            assert edges_of(read(**options)) == expected, (route, options)
