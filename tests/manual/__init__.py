"""What ``make manual`` generates, and the reading of the manual that its tests share."""
