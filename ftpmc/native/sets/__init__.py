"""Minimal cut sets, path sets and prime implicants, held as zero-suppressed diagrams."""
