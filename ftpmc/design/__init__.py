"""The optimiser: Pareto fronts over the implementations of a component model."""
