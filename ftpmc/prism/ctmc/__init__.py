"""Trees in continuous time, as PRISM CTMCs or Markov automata."""
