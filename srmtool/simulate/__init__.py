"""Sampled motors in a closed position loop."""
