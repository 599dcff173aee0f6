"""Scenario files: reading them, checking them and wiring their parts."""
