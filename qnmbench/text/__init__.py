"""Reading what people type and save: encodings, exact numbers, frequencies."""
