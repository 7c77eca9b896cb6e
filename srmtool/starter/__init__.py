"""The first config, which `init` writes."""
