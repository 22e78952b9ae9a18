"""Trees in time as PRISM models: a CTMC or a Markov automaton, and in steps a DTMC or an MDP."""
