"""A plan to read a graph once, run steps on it and store their results. A command is one step."""
