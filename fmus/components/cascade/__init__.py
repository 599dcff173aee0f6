"""Direct-steam troughs, a phase-change store, a screw expander and a bottoming cycle."""
