"""The `performance` commands."""
