"""What a tree means, and how each engine answers questions about it.

``protocol`` says what a semantics offers, ``choice`` picks one, and ``cross_check`` compares its two answers.
"""
