"""The linear system of a problem: its pieces, its ends, and the paths through it."""
