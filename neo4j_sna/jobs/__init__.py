"""Plans that read a graph once, run steps on it and store the results. A command is one step."""
