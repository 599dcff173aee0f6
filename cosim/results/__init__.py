"""What a run records, and how it is summed up, shown and saved."""
