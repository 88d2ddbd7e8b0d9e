"""Drawing data on the map, and painting maps of bounds."""
