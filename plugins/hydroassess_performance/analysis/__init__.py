"""The analysis of an operating record, from its hours to its losses."""
