"""Writing the files of an export, and reading them back."""
