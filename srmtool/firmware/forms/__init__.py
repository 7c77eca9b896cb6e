"""What a header can hold: each form of table, with its lookup bit for bit as in C."""
