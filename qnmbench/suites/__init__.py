"""Tables of reference values: finding, reading and diagnosing them."""
