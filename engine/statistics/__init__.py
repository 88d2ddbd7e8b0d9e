"""What an ensemble says, and how well it fits its data."""
