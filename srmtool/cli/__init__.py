"""The command line. One thin module a command: parse, call, print."""
