"""Multistate trees in YAML."""
