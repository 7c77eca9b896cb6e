"""From a table to angles, currents and values, each with its unit."""
