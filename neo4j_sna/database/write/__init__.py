"""The write path. Results, a loaded file and an undo all pass through the same four steps.

1. Plan (`planning/`): read the database and return an immutable `ChangeSet`.
2. Check (`checks/`): turn the change set into warnings, or refuse it. A dry run stops here.
3. Record (`undo/`): save what changes, so that the write can be undone.
4. Apply (`changes/`): send the statements, in one transaction or in batches.

`operations/` defines the steps for each kind of write, and `executor.py` runs them.
"""
