"""Checks on a fit. Each warns, or finds doubt that the covariance of least squares misses."""
