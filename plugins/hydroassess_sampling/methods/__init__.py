"""The `sampling` commands."""
