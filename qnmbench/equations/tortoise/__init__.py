"""A wave equation as a function of x = r* in double precision, with the initial data of an evolution."""
