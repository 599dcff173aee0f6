"""The test bench for controllers: disturbances, limits, logs, forecasts and comparisons."""
