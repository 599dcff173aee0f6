"""Size a scenario's plant at its design point."""
