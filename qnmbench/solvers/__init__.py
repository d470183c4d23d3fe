"""The contract with solvers, finding them, and one attempt at one mode."""
