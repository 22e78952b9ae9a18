"""Trees whose events and gates have more than two states."""
