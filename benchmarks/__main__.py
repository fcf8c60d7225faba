"""Run the benchmarks named as arguments, or all of them."""

import warnings

import neo4j_sna as sna
from benchmarks import (
    certainty,
    decisions,
    events,
    files,
    growth,
    hierarchy_and_similarity,
    in_database,
    in_memory,
    locality,
    measures,
    memory,
    network_latency,
    report,
    response_time,
    shared_nodes,
    timelines,
    undo,
    vectors,
    whole_job,
    worst_cases,
)
from benchmarks.runner import run_selected

BENCHMARKS = {
    "job": whole_job.run,
    "undo": undo.run,
    "via": shared_nodes.run,
    "events": events.run,
    "timelines": timelines.run,
    "decisions": decisions.run,
    "certainty": certainty.run,
    "vectors": vectors.run,
    "report": report.run,
    "gds": in_database.run,
    "peers": in_memory.run,
    "measures": measures.run,
    "nested": hierarchy_and_similarity.run,
    "corners": worst_cases.run,
    "waiting": response_time.run,
    "distance": network_latency.run,
    "files": files.run,
    "memory": memory.run,
    "locality": locality.run,
    "growth": growth.run,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", sna.SnaWarning)
    run_selected(BENCHMARKS)
