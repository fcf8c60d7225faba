"""The stopping options and the convergence report that the iterative algorithms share."""

from __future__ import annotations

from typing import Annotated, Any

from neo4j_sna.errors import counted
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

Tolerance = Annotated[float, Option("Stop iterating once the error is about this small.", above=0)]
MaxIterations = Annotated[
    int, Option("Stop after this many iterations, with a warning if not converged.", at_least=1)
]


def report_convergence(name: str, iterations: int, converged: bool) -> dict[str, Any]:
    """Return the summary's `iterations` and `converged`, and warn if the run did not converge."""
    if not converged:
        warn(
            f"{name} had not converged after {counted(iterations, 'iteration')}, so the result is "
            "approximate. Raise max_iterations."
        )
    return {"iterations": iterations, "converged": converged}
