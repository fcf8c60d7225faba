"""The public graphs, which are too large to ship. SNA_DATA names their folder."""

from __future__ import annotations

import os
import sys
from pathlib import Path

FOLDER = Path(os.environ.get("SNA_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


def edge_file(name: str) -> Path:
    path = FOLDER / name / "edges.csv.gz"
    if not path.exists():
        sys.exit(f"{path} is absent. docs/performance.md says which graphs to put in SNA_DATA.")
    return path
