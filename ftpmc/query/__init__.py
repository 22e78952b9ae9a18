"""What users ask: the one parser of PCTL and CSL, the questions that it yields, and the property library."""
