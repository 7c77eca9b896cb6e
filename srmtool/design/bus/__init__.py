"""Currents that a bus voltage can drive: at one torque and speed, and as a table over both."""
