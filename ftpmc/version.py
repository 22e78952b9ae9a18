"""What ftpmc says of itself."""

VERSION = "0.2.0"
SUMMARY = "Fault trees as PRISM models, checked by Storm and confirmed by a BDD engine."
