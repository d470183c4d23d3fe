"""What a command produces, and how it is stored."""
