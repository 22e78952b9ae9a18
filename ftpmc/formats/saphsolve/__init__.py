"""The files that SAPHIRE hands to its solver SAPHSOLVE (``.JSInp``): one event tree, with its fault trees."""
