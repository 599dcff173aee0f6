"""The plumbing of a heat transfer loop."""
