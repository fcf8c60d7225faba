"""The rendering of a report as one HTML file."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from neo4j_sna.errors import OptionError, missing_extra
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.graph import Graph
from neo4j_sna.graph.names import NameSource, look_up_names, name_with_key
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.report.findings import Findings
from neo4j_sna.report.section import Section
from neo4j_sna.results.connections import Paths, describe_paths
from neo4j_sna.results.timeline import Timeline


def is_html_path(path: Path) -> bool:
    """Return whether the path ends in .html or .htm."""
    return path.suffix.lower() in (".html", ".htm")


def require_report_extra(purpose: str) -> None:
    """Raise SetupError, which names `purpose`, if Plotly or Jinja is not installed."""
    if not (find_spec("plotly") and find_spec("jinja2")):
        raise missing_extra(purpose, "report")


def check_report(path: Path) -> None:
    """Raise an error if a report cannot be written to `path`. Call this before any long work."""
    require_report_extra("A report")
    if not is_html_path(path):
        raise OptionError(f"A report is a web page, but {path} does not end in .html. Rename it.")
    check_writable(path)


def write_report(findings: Findings, path: Path, title: str | None = None) -> list[str]:
    """Write the report to `path` atomically, and return the names of its sections."""
    from neo4j_sna.report.charts import Charts
    from neo4j_sna.report.sections import build_sections
    from neo4j_sna.report.statistics import headline_statistics

    charts = Charts(findings)
    sections = build_sections(findings, charts)
    _write_page(
        path,
        sections,
        title=title or "Social network report",
        introduction="Ties are counted once, whichever way they run.",
        caution=findings.caution,
        statistics=headline_statistics(findings),
        colours=charts.colours,
    )
    return [section.name for section in sections]


def write_timeline_report(
    timeline: Timeline,
    graph: Graph,
    names: NameSource,
    path: Path,
    title: str | None = None,
    period: str | None = None,
) -> None:
    """Write a timeline's report, with the movers of `period` or else of the last one."""
    from neo4j_sna.report.timeline.sections import TimelinePage

    page = TimelinePage(timeline, graph, names, period)
    _write_page(
        path,
        page.build_sections(),
        title=title or "How the network changed",
        introduction=page.describe_data(),
        findings=page.list_findings(),
        statistics={},
        colours={},
    )


def write_paths_page(paths: Paths, nodes: NodeSet, names: NameSource, path: Path) -> None:
    """Write the page that draws the paths between two nodes."""
    from neo4j_sna.report.paths import build_path_sections

    keys = [paths.source, paths.target, *(key for route in paths.paths for key in route)]
    name_by_key = look_up_names(names, nodes, keys)
    labels = {key: name_with_key(key, name_by_key.get(key)) for key in keys}
    _write_page(
        path,
        build_path_sections(paths, labels),
        title=f"How {labels[paths.source]} is connected to {labels[paths.target]}",
        introduction=describe_paths(paths),
        statistics={},
        colours={},
    )


def _write_page(path: Path, sections: Sequence[Section], **fields: Any) -> None:
    """Fill the template with the sections and its other fields, and write it atomically."""
    import jinja2
    from plotly.offline import get_plotlyjs

    from neo4j_sna.report.style import format_value

    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    templates.filters["format_value"] = format_value
    page = templates.get_template("page.html").render(
        today=date.today().isoformat(),
        sections=sections,
        charts={
            section.name: section.chart.to_plotly_json()
            for section in sections
            if section.chart is not None
        },
        plotly=get_plotlyjs(),
        **fields,
    )
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")
