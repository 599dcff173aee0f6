"""Predict measured points, and fit the models to them."""
