"""An Airflow 3 DAG that runs a job every night, from a separate virtual environment on the worker.

The credentials come from the Airflow connection `neo4j`, which has the Neo4j provider's type.
UNDO_DIR must persist between runs. If the workers are containers, mount a volume there.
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


def address(connection: Connection) -> str:
    """Return the Bolt URI that an Airflow connection describes."""
    extra = connection.extra_dejson
    scheme = "neo4j" if extra.get("neo4j_scheme") else "bolt"
    if extra.get("certs_self_signed"):
        scheme += "+ssc"
    elif extra.get("certs_trusted_ca") or extra.get("encrypted"):
        scheme += "+s"
    return extra.get("uri") or f"{scheme}://{connection.host}:{connection.port or 7687}"


def credentials() -> dict[str, str]:
    """Return the environment variables that connect neo4j-sna to the database."""
    connection = Connection.get("neo4j")
    settings = {
        "NEO4J_URI": address(connection),
        "NEO4J_USERNAME": connection.login,
        "NEO4J_PASSWORD": connection.password,
        "NEO4J_DATABASE": connection.schema,
    }
    return {name: value for name, value in settings.items() if value}


@task(retries=3, retry_delay=timedelta(minutes=5))
def run_job() -> dict[str, Any]:
    """Run the job and return its summary, which later tasks can read."""
    command = [PROGRAM, "run", JOB, "--json", "--timeout", "30m", "--undo-dir", UNDO_DIR]
    run = subprocess.run(command, env=os.environ | credentials(), stdout=subprocess.PIPE, text=True)
    if run.returncode == 0:
        return json.loads(run.stdout)
    # Airflow retries after any exception except AirflowFailException.
    failure = RuntimeError if run.returncode == TRY_AGAIN else AirflowFailException
    raise failure(f"neo4j-sna exited with {run.returncode}: {run.stdout}")


@dag(schedule="17 2 * * *", catchup=False, max_active_runs=1)
def sna_nightly() -> None:
    """Run the job once every night."""
    run_job()


sna_nightly()
