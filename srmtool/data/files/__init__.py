"""Each file format, laid out as a table."""
