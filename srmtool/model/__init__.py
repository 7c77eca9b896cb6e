"""The uncertain motor model, and fitting it to samples."""
