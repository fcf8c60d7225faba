"""One self-contained HTML page about a graph and its results."""

from neo4j_sna.report.findings import Findings, computed_findings, stored_findings
from neo4j_sna.report.page import check_report, write_report

__all__ = ["Findings", "check_report", "computed_findings", "stored_findings", "write_report"]
