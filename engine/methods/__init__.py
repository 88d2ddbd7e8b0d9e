"""The ways to get and weigh candidates, one module per method."""
