"""From a job's sources to its data on the grid."""
