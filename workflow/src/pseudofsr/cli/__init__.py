"""The `pseudofsr` command."""
