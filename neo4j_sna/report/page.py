"""The rendering of a report as one HTML file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from graphlib import TopologicalSorter
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from neo4j_sna.errors import OptionError, missing_extra
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.graph import Graph
from neo4j_sna.graph.names import NameSource, look_up_names, name_with_key
from neo4j_sna.graph.node_set import NodeSet
from neo4j_sna.report.findings import Findings, SourceFile
from neo4j_sna.report.options import ExplorerOptions
from neo4j_sna.report.section import Section
from neo4j_sna.results.connections import Paths, describe_paths
from neo4j_sna.results.timeline import Timeline

_DEFAULT_OPTIONS = ExplorerOptions()
_ASSETS = Path(__file__).with_name("assets")
_IMPORT = re.compile(r'^import [^;]* from "\./([^"]+)";', re.MULTILINE)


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


def write_report(
    findings: Findings,
    path: Path,
    title: str | None = None,
    options: ExplorerOptions = _DEFAULT_OPTIONS,
) -> list[str]:
    """Write the report to `path` atomically, and return the names of its sections."""
    from neo4j_sna.report.introduction import describe_data, list_findings
    from neo4j_sna.report.sections import build_sections, list_group_columns
    from neo4j_sna.report.statistics import describe_whole_graph, format_statistics

    sections, description = build_sections(findings, options), describe_whole_graph(findings)
    _write_page(
        path,
        sections,
        title=title or "Social network report",
        introduction=f"{describe_data(findings.original, findings.file)} {findings.remark}".strip(),
        caution=findings.caution,
        findings=list_findings(findings, description, list_group_columns(findings, options)),
        statistics=format_statistics(findings, description),
    )
    return [section.name for section in sections]


def write_timeline_report(
    timeline: Timeline,
    graph: Graph,
    names: NameSource,
    path: Path,
    title: str | None = None,
    period: str | None = None,
    options: ExplorerOptions = _DEFAULT_OPTIONS,
    file: SourceFile | None = None,
) -> None:
    """Write a timeline's report, with the movers of `period` or else of the last one."""
    from neo4j_sna.report.introduction import describe_data
    from neo4j_sna.report.timeline.explorer import build_timeline_explorer
    from neo4j_sna.report.timeline.sections import TimelinePage

    page = TimelinePage(timeline, graph, names, period)
    _write_page(
        path,
        [build_timeline_explorer(timeline, graph, names, period, options), *page.build_sections()],
        title=title or "How the network changed",
        introduction=f"{describe_data(graph, file)} {page.describe_periods()}",
        findings=page.list_findings(),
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
    )


def _write_page(path: Path, sections: Sequence[Section], **fields: Any) -> None:
    """Fill the template with the sections and its other fields, and write it atomically."""
    import jinja2
    from plotly.offline import get_plotlyjs

    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True)
    page = templates.get_template("page.html").render(
        today=date.today().isoformat(),
        styles=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        script=_join_modules(),
        explorer=next((section.explorer for section in sections if section.explorer), None),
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


def _join_modules() -> str:
    """Return the page's JavaScript modules as one script, since an inline one cannot import.

    Each comes after those that it imports. Their top-level names must all be distinct.
    """
    sources = {path.name: path.read_text("utf-8") for path in sorted(_ASSETS.glob("*.js"))}
    imports = {name: _IMPORT.findall(source) for name, source in sources.items()}
    script = "".join(sources[name] for name in TopologicalSorter(imports).static_order())
    return re.sub(r"(?m)^export ", "", _IMPORT.sub("", script))
