"""A nightly job for Airflow 3, with neo4j-sna in an environment of its own on the worker.

The connection `neo4j` holds the login, the password and, in its extra, {"uri": "neo4j://..."}.
UNDO_DIR must outlive the worker: on workers that are containers, mount a volume there.
"""

import json
import os
import subprocess
from datetime import timedelta
from typing import Any

from airflow.sdk import Connection, dag, task
from airflow.sdk.exceptions import AirflowFailException

PROGRAM = "/opt/neo4j-sna/bin/neo4j-sna"
JOB = "/opt/jobs/nightly.toml"
UNDO_DIR = "/opt/jobs/undo"
TRY_AGAIN = 75


def credentials() -> dict[str, str]:
    connection = Connection.get("neo4j")
    return {
        "NEO4J_URI": connection.extra_dejson["uri"],
        "NEO4J_USERNAME": connection.login,
        "NEO4J_PASSWORD": connection.password,
    }


@task(retries=3, retry_delay=timedelta(minutes=5))
def run_job() -> dict[str, Any]:
    """Return the run's summary, for later tasks to read."""
    command = [PROGRAM, "run", JOB, "--json", "--timeout", "30m", "--undo-dir", UNDO_DIR]
    run = subprocess.run(command, env=os.environ | credentials(), stdout=subprocess.PIPE, text=True)
    if run.returncode == 0:
        return json.loads(run.stdout)
    # Airflow retries after any exception but AirflowFailException.
    failure = RuntimeError if run.returncode == TRY_AGAIN else AirflowFailException
    raise failure(f"neo4j-sna exited with {run.returncode}: {run.stdout}")


@dag(schedule="17 2 * * *", catchup=False, max_active_runs=1)
def sna_nightly() -> None:
    run_job()


sna_nightly()
