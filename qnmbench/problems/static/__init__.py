"""Static, spherical problems: from a metric and a field to one wave equation."""
