"""QGIS glue: the entry point, layers to job, drawing, the task, and results to layers."""
