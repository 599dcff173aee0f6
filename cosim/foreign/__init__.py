"""FMUs and SSP packages from elsewhere."""
