"""Labels by following: a mode keeps the overtone number of the static mode from which it grows."""
