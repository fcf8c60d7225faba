"""The page that holds a report's sections."""

from __future__ import annotations

from datetime import date
from importlib.util import find_spec
from pathlib import Path

from neo4j_sna.errors import OptionError, missing_extra
from neo4j_sna.files import check_writable, replacing
from neo4j_sna.report.findings import Findings


def is_html_path(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def check_extra(purpose: str) -> None:
    if not (find_spec("plotly") and find_spec("jinja2")):
        raise missing_extra(purpose, "report")


def check_report(path: Path) -> None:
    """Refuse, before any work is done, a report that could not be written."""
    check_extra("A report")
    if not is_html_path(path):
        raise OptionError(f"A report is a web page, but {path} does not end in .html. Rename it.")
    check_writable(path)


def write_report(findings: Findings, path: Path, title: str | None = None) -> list[str]:
    """Returns the names of the sections."""
    import jinja2
    from plotly.offline import get_plotlyjs

    from neo4j_sna.report.charts import Charts
    from neo4j_sna.report.sections import sections_of, vital_figures
    from neo4j_sna.report.style import shown

    charts = Charts(findings)
    sections = sections_of(findings, charts)
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    templates.filters["shown"] = shown
    page = templates.get_template("page.html").render(
        title=title or "Social network report",
        today=date.today().isoformat(),
        caution=findings.caution,
        figures=vital_figures(findings),
        sections=sections,
        colours=charts.colours,
        charts={s.name: s.chart.to_plotly_json() for s in sections if s.chart is not None},
        plotly=get_plotlyjs(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
    return [section.name for section in sections]
