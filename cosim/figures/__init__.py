"""Figures, from a result's summary, legend and series."""
