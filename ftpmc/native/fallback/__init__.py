"""For trees whose BDD does not fit: variable elimination, and proven bounds."""
