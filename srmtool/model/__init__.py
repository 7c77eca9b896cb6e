"""The uncertain motor, and the file that holds it."""
