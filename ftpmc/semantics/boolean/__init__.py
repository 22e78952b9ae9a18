"""Events that occur or do not: independently of each other, or as one fault that propagates."""
