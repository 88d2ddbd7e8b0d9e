"""Runs as layers, and what the Results tab does with them."""
