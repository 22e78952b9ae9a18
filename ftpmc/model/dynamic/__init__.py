"""Trees in which the order of failures matters: how to tell one, and how it runs in time."""
