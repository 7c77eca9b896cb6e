"""Sampled motors in closed loop."""
