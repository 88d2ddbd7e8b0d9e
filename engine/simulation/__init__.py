"""The sequential loop, the pyramid around it, and the ensemble."""
