"""The Boolean function of a tree: its circuit, rewrites, modules and variable orders. Both engines start here."""
