"""Tables and figures as an HTML page or as text for the terminal, whatever they are of."""
