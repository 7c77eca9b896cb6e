"""The two-dimensional magnetostatic field of a conventional motor, from which `srmtool field` makes data."""
