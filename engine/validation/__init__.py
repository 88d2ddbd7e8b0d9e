"""Validation: hiding some hard data, simulating without them, and scoring the result."""
