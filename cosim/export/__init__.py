"""A scenario as FMUs, as one FMU, or as an SSP package."""
