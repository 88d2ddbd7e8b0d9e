"""Reading jobs and their data, and writing the output folder."""
