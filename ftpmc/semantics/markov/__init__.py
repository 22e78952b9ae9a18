"""Trees in continuous time: dynamic ones, and static ones with rates."""
