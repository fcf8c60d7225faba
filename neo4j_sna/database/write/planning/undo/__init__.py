"""Plan an undo: the inverse of a recorded change, wherever the database still holds its result.

Each planner returns a change set whose counts are fields of `UndoResult`, and two more:
`unrestored` counts the old values, nodes and relationships that do not come back, and
`unidentified` counts those of them that were not found. With `overwrite`, a planner also takes back
what has been changed since, but it never deletes anything that holds the user's data.
"""
