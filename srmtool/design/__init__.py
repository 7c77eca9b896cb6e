"""Commutation functions: the convex problem, torque sharing functions and the floor."""
