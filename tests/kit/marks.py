"""Marks on single cases of a test."""

import pytest


def long(*cases):
    """Mark cases that add little to the others of their test. `make test-long` runs them."""
    return [
        pytest.param(*case if isinstance(case, tuple) else [case], marks=pytest.mark.long) for case in cases
    ]
