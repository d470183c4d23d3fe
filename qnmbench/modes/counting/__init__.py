"""Labels by counting: overtone n is the one that n other modes outlive."""
