"""`neo4j-sna warm-up`."""

from neo4j_sna.cli.command import Answer, command
from neo4j_sna.jobs.run_state import RunState


@command("warm-up")
def warm_up(state: RunState) -> Answer:
    """Compile every algorithm now, so that no later run waits for that.

    Example: neo4j-sna warm-up
    """
    from neo4j_sna.algorithms.warm_up import compile_all

    with state.phase("compute"):
        compile_all()
    return Answer({}, ["Every algorithm is compiled."])
