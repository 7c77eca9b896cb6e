"""The generated current loop: its constants, its bit-exact twin, and one unit's record."""
