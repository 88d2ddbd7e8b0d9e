"""Parsers of file formats. They give rasters and features, and know nothing of a job."""
