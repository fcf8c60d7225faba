"""Run the benchmarks named as arguments, or all of them."""

from benchmarks import whole_job
from benchmarks.choosing import run_chosen

if __name__ == "__main__":
    run_chosen({"job": whole_job.run})
