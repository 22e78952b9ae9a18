"""Digraphs of process variables, in YAML."""
