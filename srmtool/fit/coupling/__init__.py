"""From samples with several coils on to the coupling between them."""
