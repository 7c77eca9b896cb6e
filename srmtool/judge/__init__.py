"""The figures of any commutation function on any model."""
