"""What iterative methods share: their two options, and a truthful account of how they ended."""

from __future__ import annotations

from typing import Annotated, Any

from neo4j_sna.errors import counted
from neo4j_sna.runtime.notices import warn
from neo4j_sna.runtime.options import Option

Tolerance = Annotated[float, Option("Stop once the error is about this small.", above=0)]
MaxIterations = Annotated[int, Option("Stop here at the latest, with a warning.", at_least=1)]


def convergence(name: str, iterations: int, converged: bool) -> dict[str, Any]:
    if not converged:
        warn(
            f"{name} had not converged after {counted(iterations, 'iteration')}, so the result is "
            "rough. Raise max_iterations."
        )
    return {"iterations": iterations, "converged": converged}
