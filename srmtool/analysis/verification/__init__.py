"""Checking exported files."""
