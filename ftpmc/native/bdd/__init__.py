"""Binary decision diagrams: building them with OxiDD, and evaluating them as NumPy arrays."""
