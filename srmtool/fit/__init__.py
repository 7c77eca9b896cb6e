"""From samples to a model: inputs.py reads, gather.py joins, maps.py and logs.py fit, checks/ judges."""
