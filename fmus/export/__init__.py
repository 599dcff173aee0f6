"""From traced equations to an FMU: solver kernels, C, XML, compiler and archive."""
