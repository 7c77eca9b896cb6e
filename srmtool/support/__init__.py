"""What every layer needs: errors, size limits, files, messages and child processes."""
