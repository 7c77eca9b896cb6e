"""Data files in, clean samples in SI units out."""
