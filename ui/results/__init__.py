"""The Results tab and the export dialog."""
