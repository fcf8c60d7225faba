"""Run the benchmarks named as arguments, or all of them."""

import warnings

import neo4j_sna as sna
from benchmarks import (
    corners,
    distance,
    files,
    graph_results,
    growth,
    in_database,
    in_memory,
    locality,
    measures,
    memory,
    shared_things,
    undo,
    waiting,
    whole_job,
)
from benchmarks.choosing import run_chosen

BENCHMARKS = {
    "job": whole_job.run,
    "undo": undo.run,
    "via": shared_things.run,
    "gds": in_database.run,
    "peers": in_memory.run,
    "measures": measures.run,
    "nested": graph_results.run,
    "corners": corners.run,
    "waiting": waiting.run,
    "distance": distance.run,
    "files": files.run,
    "memory": memory.run,
    "locality": locality.run,
    "growth": growth.run,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", sna.SnaWarning)
    run_chosen(BENCHMARKS)
