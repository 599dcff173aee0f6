"""Electricity: storing it, making it from fuel, and sharing it out."""
