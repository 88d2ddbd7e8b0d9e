"""Widgets that each hold one entry of a job."""
