"""The config file: its schema, and loading with messages that name key and cause."""
