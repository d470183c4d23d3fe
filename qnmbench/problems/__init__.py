"""A problem: from the text that describes it to the functions that solvers evaluate."""
