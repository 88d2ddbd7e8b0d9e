"""Finding the training-image cell whose surroundings match those of a grid cell."""
