"""Settings that a plan accepts and then has no use for. They do no harm, but deserve a word."""

from neo4j_sna.database.read.selection import Selection
from neo4j_sna.jobs.plan import Plan, is_read_whole
from neo4j_sna.runtime.notices import warn_of_unused


def warn_of_unused_settings(plan: Plan) -> None:
    options, undo_options = plan.write_options, plan.undo_options
    for_a_write = {
        "atomic=False (--no-atomic)": not options.atomic,
        "overwrite": options.overwrite,
        "clear_outside": options.clear_outside,
        "--undo-dir": undo_options.folder is not None,
    }
    for name, is_given in for_a_write.items():
        if is_given and not any(step.stores for step in plan.steps):
            warn_of_unused(name, "without write (--write): nothing is stored")
    if undo_options.folder and not undo_options.enabled:
        warn_of_unused("--undo-dir", "with --no-undo")
    if plan.raw_csv and not any(step.output for step in plan.steps):
        warn_of_unused("raw_csv", "without output (--output)")
    if plan.max_memory and not is_read_whole(plan.source, plan.steps):
        warn_of_unused("max_memory", "unless the whole graph is read")
    if isinstance(plan.source, Selection):
        plan.source.warn_of_unused_parameters(*(step.edits.where for step in plan.steps))
