"""What is shown of a run, a comparison and a weather file; and `write_report`."""
