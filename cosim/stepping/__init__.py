"""A checked scenario under way: the master, and all that watches and records its steps."""
