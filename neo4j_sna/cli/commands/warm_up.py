"""`neo4j-sna warm-up`: compile the numba kernels ahead of their first use."""

from neo4j_sna.cli.command import command
from neo4j_sna.cli.invocation import CommandOutput
from neo4j_sna.jobs.run_state import RunState


@command("warm-up")
def warm_up(state: RunState) -> CommandOutput:
    """Compile every algorithm now, so that no later run waits for that.

    Example: neo4j-sna warm-up
    """
    from neo4j_sna.algorithms.warm_up import compile_all

    with state.phase("compute"):
        compile_all()
    return CommandOutput({}, ["Every algorithm is compiled."])
