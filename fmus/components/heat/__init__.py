"""The suppliers of heat and cooling."""
