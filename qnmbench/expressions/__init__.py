"""Users' expressions: parsing them, and evaluating them at real and complex r."""
