"""The icon and the example jobs."""
