"""The text of one number, or of one polynomial, as an expression."""
