"""The record of the models against measurements, papers and another tool."""
