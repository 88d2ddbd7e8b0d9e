"""How each kind of data steers the sequential loop."""
