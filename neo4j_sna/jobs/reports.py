"""Draw the results of a plan in a report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from neo4j_sna.jobs.outcome import Outcome
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.jobs.step import FileSource
from neo4j_sna.report import computed_findings, write_report, write_timeline_report
from neo4j_sna.report.findings import (
    CONTACTS,
    ROLES,
    Findings,
    SourceFile,
    assign_roles,
    default_title,
)
from neo4j_sna.report.options import ExplorerOptions


def with_encoded_properties(plan: Plan, options: ExplorerOptions) -> Plan:
    """Return a plan that also reads the properties that the report's colour and size name."""
    results = {CONTACTS, *ROLES, *map(default_title, ROLES), *(step.name for step in plan.steps)}
    names = [name for name in (options.color, options.size) if name and name not in results]
    return replace(
        plan, source=replace(plan.source, shape=plan.source.shape.with_properties(names))
    )


def write_plan_report(
    plan: Plan, outcome: Outcome, path: Path, title: str | None, options: ExplorerOptions
) -> None:
    """Write the report. It shows the edges' direction if any step used that."""
    source = plan.source
    file = SourceFile(source.path.name, source.shape) if isinstance(source, FileSource) else None
    if outcome.timeline and outcome.whole_graph:
        timeline, graph, period = outcome.timeline, outcome.whole_graph, plan.compared_period
        write_timeline_report(timeline, graph, outcome.names, path, title, period, options, file)
        return
    graph = max((done.graph_with_edges for done in outcome.steps), key=lambda one: one.directed)
    by_role = assign_roles((type(d.result), d.step.algorithm.name, d) for d in outcome.steps)
    # A result that is not stored goes by its role, unless the user has named it by its algorithm.
    unnamed = [
        done.result
        for done in by_role.values()
        if not done.step.write and done.step.name not in (options.color, options.size)
    ]
    named = {name: one for name, one in outcome.named_results.items() if one not in unnamed}
    findings = computed_findings(graph, outcome.results, outcome.names, named)
    remark = _describe_ignored_direction(outcome, findings) if graph.directed else ""
    write_report(replace(findings, file=file, remark=remark), path, title, options)


def _describe_ignored_direction(outcome: Outcome, findings: Findings) -> str:
    """Return the sentence that names the columns which do not depend on the edges' direction."""
    directed = [
        done.result
        for done in outcome.steps
        if done.graph_with_edges.directed
        and done.step.algorithm.uses("direction", done.step.options)
    ]
    names = [name for name, result in findings.results.items() if result not in directed]
    return f"The direction plays no part in: {', '.join([*names, CONTACTS])}."
