"""The fault-tree and stochastic layers of the Open-PSA Model Exchange Format."""
