"""Trees whose events and gates have several states, and whose top events are levels."""
