"""Warn of settings that a plan accepts but that have no effect on it."""

from neo4j_sna.database.read.selection import Selection
from neo4j_sna.jobs.plan import Plan
from neo4j_sna.runtime.notices import warn_of_unused


def warn_of_unused_settings(plan: Plan) -> None:
    """Give a warning for each setting without effect, since the user may have left another out."""
    options, undo_options = plan.write_options, plan.undo_options
    write_settings = {
        "atomic=False (--no-atomic)": not options.atomic,
        "overwrite": options.overwrite,
        "clear_outside": options.clear_outside,
        "--undo-dir": undo_options.folder is not None,
    }
    for name, is_given in write_settings.items():
        if is_given and not plan.stores:
            warn_of_unused(name, "without write (--write): nothing is stored")
    if undo_options.folder and not undo_options.enabled:
        warn_of_unused("--undo-dir", "with --no-undo")
    if plan.raw_csv and not (plan.output or any(step.output for step in plan.steps)):
        warn_of_unused("raw_csv", "without output (--output)")
    if plan.max_memory and not plan.mode.reads_whole_graph:
        warn_of_unused("max_memory", "unless the whole graph is read")
    if isinstance(plan.source, Selection):
        plan.source.warn_of_unused_parameters(*(step.changed.where for step in plan.steps))
