"""The controls for drawing and painting."""
