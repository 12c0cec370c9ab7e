"""The `fleet` commands, on the programs and visits in a store."""
