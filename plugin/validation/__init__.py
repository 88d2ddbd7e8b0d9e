"""Validating the dock's job, and showing the result."""
