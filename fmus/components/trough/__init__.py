"""The parabolic trough."""
