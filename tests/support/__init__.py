"""What the tests, the benchmarks and the papers' experiments share."""
