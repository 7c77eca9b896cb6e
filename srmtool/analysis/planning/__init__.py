"""From a config and a model to the table that is exported: its size, its limits and its file."""
