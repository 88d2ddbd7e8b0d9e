"""What to simulate: the grid, the variables, their data and parameters, and the checks on them."""
