"""What running a plan produced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from neo4j_sna.algorithms.catalogue import Role
from neo4j_sna.database import WriteResult
from neo4j_sna.graph import Graph
from neo4j_sna.graph.names import NameSource
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.jobs.step import Step
from neo4j_sna.results import NodeResult, Result, unique_name
from neo4j_sna.results.timeline import Timeline


@dataclass(frozen=True)
class StepOutcome:
    """One step, the graph that it ran on, and its result."""

    step: Step
    graph: Graph | NodeSet  # a NodeSet if the nodes were scored without holding their edges
    result: Result

    @property
    def graph_with_edges(self) -> Graph:
        """Return the graph, for a plan that is known to be neither a stream nor a refresh."""
        assert isinstance(self.graph, Graph)
        return self.graph


@dataclass(frozen=True)
class Outcome:
    """The outcome of each step, the source of the nodes' names, and what was written."""

    steps: Sequence[StepOutcome]
    names: NameSource
    write: WriteResult | None = None
    timeline: Timeline | None = None  # It has all the steps. Each step's result is its own part.
    whole_graph: Graph | None = None  # It is the graph whose events a timeline divides.

    @property
    def results(self) -> list[Result]:
        """Return each step's result."""
        return [outcome.result for outcome in self.steps]

    @property
    def named_results(self) -> dict[str, Result]:
        """Return each step's result by name."""
        return name_results(self.steps)

    @property
    def node_results(self) -> dict[str, NodeResult]:
        """Return those of `named_results` that have a value for each node."""
        results = self.named_results.items()
        return {name: result for name, result in results if isinstance(result, NodeResult)}

    def step_for(self, role: Role) -> StepOutcome:
        """Return the outcome of the first step whose algorithm has this role."""
        return next(outcome for outcome in self.steps if outcome.step.algorithm.role is role)


def name_results(outcomes: Sequence[StepOutcome]) -> dict[str, Result]:
    """Return each result under its property, or else its algorithm, as in `fastrp`, `fastrp_2`."""
    stored_names = {outcome.step.write for outcome in outcomes if outcome.step.write}
    results: dict[str, Result] = {}
    for outcome in outcomes:
        name = outcome.step.write or unique_name(outcome.step.name, {*stored_names, *results})
        results[name] = outcome.result
    return results
