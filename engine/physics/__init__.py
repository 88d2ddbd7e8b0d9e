"""What indirect data measure, and the Gaussian model that stands in for cells still to come."""
