"""From a config and a model to the table that the driver holds: methods, sizing and limits."""
