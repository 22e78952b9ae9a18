"""The native Markov engine. It builds its states from the tree, and never sees PRISM text."""
