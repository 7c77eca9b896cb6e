"""What the driver runs: rounded tables, their bit-exact lookup, C and CSV."""
