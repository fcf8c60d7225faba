"""The sensitivity of a ranking or of communities to missing edges."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np

from neo4j_sna.algorithms.catalogue import Algorithm, Category, algorithm
from neo4j_sna.algorithms.repeated import RepeatedMeasure, find_algorithm, warn_once
from neo4j_sna.errors import DataError, OptionError, SnaError, counted
from neo4j_sna.graph import Graph, structure
from neo4j_sna.graph.access import with_entries
from neo4j_sna.results import Grouping, NodeResult, Scores, Stability, lower_is_better
from neo4j_sna.results.overlaps import Overlaps
from neo4j_sna.results.ranks import rank_scores, worst_ranks
from neo4j_sna.runtime.notices import running_silently, warn
from neo4j_sna.runtime.options import REQUIRED, Option, RandomSeed, Threads
from neo4j_sna.runtime.parallel import forecasting, map_chunks, thread_count

# These are the names under which `enrich` stores its results.
_MAIN_MEASURES = {"brokerage": "expanded_ego_betweenness", "community": "louvain"}
_STEADY_SHARE = 0.9
_MIN_INFORMATIVE_ROUNDS = 10
_STEADILY = "in at least nine rounds out of ten"


class _Findings(NamedTuple):
    """What the rounds show about each node."""

    name: str  # the name of `shares`
    shares: np.ndarray
    columns: dict[str, np.ndarray]
    sort_key: np.ndarray
    statement: str  # completes "With 10% of the edges missing, …"


def _check_measure(options: dict[str, Any]) -> None:
    """Check a measure that is given by name, before the graph is read."""
    if isinstance(options["measure"], str | Mapping):
        _parse_named_measure(options["measure"])


@algorithm(
    category=Category.CHANCE,
    example="betweenness --label Person --type KNOWS --key id",
    weights=True,
    direction=True,
    bytes_per_edge=400,
    check=_check_measure,
    warm_up_options={"measure": "degree", "rounds": 1},
)
def stability(
    graph: Graph,
    measure: Annotated[
        Any,
        Option(
            "Repeat this measure, which gives scores or communities. For options, a job takes a "
            "table such as { algorithm = 'louvain', resolution = 2 }, and Python a partial.",
            kind="measure",
            positional=True,
        ),
    ],
    *,
    rounds: Annotated[int, Option("Repeat the measure this many times.", at_least=1)] = 100,
    drop: Annotated[
        float,
        Option(
            "Leave out this share of the edges in each round, as in 0.1 for 10%.", above=0, below=1
        ),
    ] = 0.1,
    top: Annotated[
        int, Option("Count how often a node's rank is this number or better.", at_least=1)
    ] = 10,
    random_seed: RandomSeed = 0,
    threads: Threads = None,
) -> Stability:
    """Test whether a ranking or communities would survive some missing edges.

    Each round drops edges at random, and runs the measure again. For scores, the columns are:

    - `score` and `rank`: the result on all the edges. Equal scores share the best of their ranks.
    - `rank_low`, `rank_high`: the 5th and the 95th percentile of the rank over the rounds.
    - `top_share`: the share of the rounds in which the rank is at most `top`. Nodes that tie
      across that boundary divide the remaining places equally.

    For communities, they are the `community` on all the edges, and `confidence`: the share of the
    rounds in which the node is in the community that is matched to its own. The value that is
    written is `top_share` or `confidence`.

    This is a sensitivity analysis, and the ranges are not confidence intervals. The cost is that
    of running the measure once for each round.

    >>> import networkx as nx
    >>> club = Graph.from_networkx(nx.karate_club_graph())
    >>> stability(club, "degree", top=2).top(2)[["node", "rank_low", "rank_high"]]
       node  rank_low  rank_high
    0    33         1          2
    1     0         1          2
    """
    import pandas as pd

    if not graph.edge_count:
        raise DataError("The graph has no edge to drop. Check the options that choose it.")
    if isinstance(measure, str | Mapping):
        named, options = _parse_named_measure(measure)
        repeated = RepeatedMeasure.of_algorithm(named.name, named, options, graph)
    else:
        name = getattr(getattr(measure, "func", measure), "__name__", "measure")
        repeated = RepeatedMeasure.parse(name, measure, graph)
    baseline = repeated.with_workers(thread_count(threads), None).run(graph)
    if not isinstance(baseline, Scores | Grouping):
        raise _unsuitable_measure_error(repeated.name)
    if any("(--distance)" in warning for warning in baseline.summary.get("warnings", [])):
        warn(f"`stability` has no flags for its measure. {_how_to_give(repeated.name, 'distance')}")
    drop_count = max(round(drop * graph.edge_count), 1)
    repeats = _run_rounds(graph, repeated, baseline, rounds, drop_count, random_seed, threads)
    if isinstance(baseline, Grouping):
        findings = _follow_communities(baseline, repeats, rounds, _has_edges(graph, baseline))
    else:
        findings = _follow_ranks(baseline, repeats, rounds, top)
    percent = 100 * drop_count / graph.edge_count
    missing = f"{min(percent, 99):.0f}%" if percent >= 1 else f"{percent:.1g}%"
    conclusion = f"With {missing} of the edges missing at random, {findings.statement}."
    if rounds < _MIN_INFORMATIVE_ROUNDS:
        conclusion = f"There were too few rounds to tell, as it takes {_MIN_INFORMATIVE_ROUNDS}."
    return Stability(
        baseline.keys,
        findings.shares,
        summary={"measure": repeated.name, "edges_dropped": drop_count, "conclusion": conclusion},
        _parts=pd.DataFrame(findings.columns, baseline.keys),
        _value_name=findings.name,
        _sort_key=findings.sort_key,
    )


def _parse_named_measure(measure: str | Mapping[str, Any]) -> tuple[Algorithm, dict[str, Any]]:
    """Return the algorithm and the options in a name or a job's table."""
    options = {"algorithm": measure} if isinstance(measure, str) else dict(measure)
    name = options.pop("algorithm", None)
    if not isinstance(name, str):
        raise OptionError("measure needs a name, as in { algorithm = 'louvain', resolution = 2 }.")
    named = find_algorithm(_MAIN_MEASURES.get(name, name))
    if not issubclass(named.result, Scores | Grouping):
        raise _unsuitable_measure_error(named.name)
    for option in named.options.values():
        if option.default is REQUIRED and option.name not in options:
            raise OptionError(f"{name} needs {option.name}. {_how_to_give(name, option.name)}")
    named.validate_options(options)
    return named, options


def _how_to_give(measure: str, option: str) -> str:
    return (
        f"Give that in a job's step, as in measure = {{ algorithm = '{measure}', {option} = … }}, "
        "or in Python with a partial."
    )


def _unsuitable_measure_error(name: str) -> OptionError:
    return OptionError(
        f"{name} does not give each node a score or a community. Choose a measure that does, such "
        "as betweenness or louvain."
    )


def _run_rounds(
    graph: Graph,
    measure: RepeatedMeasure,
    baseline: NodeResult,
    rounds: int,
    drop_count: int,
    random_seed: int,
    threads: int | None,
) -> Iterator[np.ndarray]:
    """Yield the measure's values in each round, in the order of the baseline's keys."""
    edge_of_entry = _number_edges(graph)
    measure = measure.with_workers(max(thread_count(threads) // rounds, 1), None)

    def run_round(_: None, number: int) -> tuple[np.ndarray, list[str]]:
        random = np.random.default_rng([random_seed, number])
        is_kept = np.ones(graph.edge_count, bool)
        is_kept[random.choice(graph.edge_count, drop_count, replace=False)] = False
        try:
            with running_silently() as warnings:
                result = measure.run(with_entries(graph, is_kept[edge_of_entry]))
        except SnaError as error:
            error.args = (f"In round {number + 1}, with some edges dropped: {error}",)
            raise
        assert result is not None  # Every node is still there.
        if result.keys.equals(baseline.keys):
            return result.values, warnings
        return result.to_series().reindex(baseline.keys).to_numpy(), warnings

    results = map_chunks(run_round, None, range(rounds), threads=threads, description="Rounds")
    work, advice = counted(rounds, "round"), "To be quicker, lower --rounds."
    known, new_warnings = baseline.summary.get("warnings", []), {}
    for number, (values, warnings) in enumerate(
        forecasting(results, rounds, threads, work, advice), start=1
    ):
        new_warnings[str(number)] = [warning for warning in warnings if warning not in known]
        yield values
    warn_once(new_warnings, "round")


def _number_edges(graph: Graph) -> np.ndarray:
    """Return the number of each adjacency entry's edge. An undirected edge has two entries."""
    adjacency = structure(graph).adjacency
    if graph.directed:
        return np.arange(graph.edge_count)
    sources, targets = adjacency.sources().astype(np.int64), adjacency.indices.astype(np.int64)
    pairs = np.minimum(sources, targets) << 32 | np.maximum(sources, targets)
    return np.unique(pairs, return_inverse=True)[1]


def _has_edges(graph: Graph, result: NodeResult) -> np.ndarray:
    """Return whether each node of a result has an edge, in either direction."""
    adjacency = structure(graph).adjacency
    has_edges = np.diff(adjacency.indptr) > 0
    has_edges[adjacency.indices] = True
    return np.asarray(has_edges[graph.keys.get_indexer(result.keys)])


def _follow_ranks(
    baseline: Scores, repeats: Iterator[np.ndarray], rounds: int, top: int
) -> _Findings:
    """Return how each node's rank varies over the rounds."""
    node_count = len(baseline.keys)

    def rank(scores: np.ndarray) -> np.ndarray:
        has_score = ~np.isnan(scores.astype(float))
        ranks = np.full(node_count, node_count)  # A node without a score comes last.
        ranks[has_score] = rank_scores(scores[has_score], lower_is_better(baseline))
        return ranks

    round_ranks = np.empty((rounds, node_count), np.int32)
    times_in_top = np.zeros(node_count)
    for number, scores in enumerate(repeats):
        round_ranks[number] = ranks = rank(scores)
        # Equal scores divide the places that are left, or a tie at 0 could put everyone in the top.
        times_in_top += np.clip((top + 1.0 - ranks) / np.bincount(ranks)[ranks], 0, 1)
    ranks, shares = rank(baseline.values), times_in_top / rounds
    columns = {
        "score": baseline.values,
        "rank": ranks,
        "rank_low": np.quantile(round_ranks, 0.05, axis=0, method="lower"),
        "rank_high": np.quantile(round_ranks, 0.95, axis=0, method="higher"),
    }
    # Nodes that tie across the boundary are not leaders, or equal scores would look stable.
    is_leader = worst_ranks(ranks) <= top
    steady_count = int((shares[is_leader] >= _STEADY_SHARE).sum())
    statement = (
        f"{steady_count:,} of the {counted(int(is_leader.sum()), 'leading node')} "
        f"{'stays' if steady_count == 1 else 'stay'} in the top {top:,} {_STEADILY}"
    )
    if node_count <= top:
        statement = f"every node is still in the top {top:,}, so give a lower top (--top)"
    elif not is_leader.any():
        statement = f"there is no top {top:,} to test, because too many nodes tie for first place"
    return _Findings("top_share", shares, columns, ranks, statement)


def _follow_communities(
    baseline: Grouping, repeats: Iterator[np.ndarray], rounds: int, has_edges: np.ndarray
) -> _Findings:
    """Return how often each node stays in its community."""
    import pandas as pd

    codes, labels = pd.factorize(baseline.values)
    stay_counts = np.zeros(len(codes))
    for communities in repeats:
        round_codes, _ = pd.factorize(communities)
        matches = Overlaps.between(codes, round_codes).match()
        # The last entry is for the code −1: a node without a community stays if it still has none.
        matched_code = np.append(np.full(len(labels), -2), -1)
        matched_code[matches.earlier] = matches.later
        stay_counts += matched_code[codes] == round_codes
    shares = stay_counts / rounds
    # A node without edges has nothing to lose, and would make the communities look steady.
    steady_count = int((shares[has_edges] >= _STEADY_SHARE).sum())
    nodes = counted(has_edges.sum(), "node" if has_edges.all() else "non-isolated node")
    statement = (
        f"{steady_count:,} of the {nodes} "
        f"{'keeps its' if steady_count == 1 else 'keep their'} community {_STEADILY}"
    )
    return _Findings("confidence", shares, {"community": baseline.values}, shares, statement)
