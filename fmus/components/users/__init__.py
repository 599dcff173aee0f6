"""What a plant serves."""
