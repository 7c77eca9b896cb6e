"""Judging commutation functions: figures, sizing, verification, simulation and the report."""
