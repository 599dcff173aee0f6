"""Ask a scenario's parts to size themselves; and design a scroll expander on its own."""
