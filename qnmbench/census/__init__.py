"""Finding and ranking the least-damped modes, with a count that shows that none is missing."""
