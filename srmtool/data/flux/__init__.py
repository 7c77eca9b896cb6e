"""Flux that has to be worked out: from pulses, and from tables of current."""
