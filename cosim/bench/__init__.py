"""The test bench for controllers: comparisons, and their folders."""
