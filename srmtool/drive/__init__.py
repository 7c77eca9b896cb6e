"""`srmtool drive`: the exported table and its rivals, on the bus and behind the current loop."""
