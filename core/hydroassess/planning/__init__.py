"""A visit's work plan: its team, schedule, safety requirements and data request."""
