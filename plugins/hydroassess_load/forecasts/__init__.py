"""The three models of `load forecast`."""
