"""Filling in what a config leaves out of how a file is read."""
