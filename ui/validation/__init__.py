"""The dock's Validation tab."""
