"""A parabolic dish with a recuperated micro gas turbine."""
