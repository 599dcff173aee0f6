"""The master: Python plans a Gauss-Seidel sweep, and a C loop runs it."""
