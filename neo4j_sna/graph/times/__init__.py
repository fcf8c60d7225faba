"""When events happened: the options for time, the parsing of times, and windows."""
