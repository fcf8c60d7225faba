"""Charts of a graph and its results, and the self-contained HTML report that presents them."""

from neo4j_sna.report.findings import Findings, computed_findings
from neo4j_sna.report.page import check_report, write_report, write_timeline_report
from neo4j_sna.report.stored import stored_findings

__all__ = [
    "Findings",
    "check_report",
    "computed_findings",
    "stored_findings",
    "write_report",
    "write_timeline_report",
]
