"""What a plant costs to build and to run."""
