"""Fixed, tilted collectors of heat and of electricity."""
