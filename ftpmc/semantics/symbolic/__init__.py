"""Closed formulas in place of figures. These modules load sympy, and are only imported in a worker process."""
