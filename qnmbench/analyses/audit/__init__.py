"""Judging a printed table: which modes its rows are, which digits hold, and which convention it follows."""
