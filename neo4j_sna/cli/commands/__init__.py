"""The commands, one to a module. `analysis` builds the commands of all the algorithms."""
