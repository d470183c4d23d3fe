"""The facts that confirming methods share, each decided by a bound over a whole region."""
