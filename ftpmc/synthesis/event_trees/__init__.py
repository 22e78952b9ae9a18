"""From event trees to gates: a sequence is the OR over its paths of the AND of what they collect."""
