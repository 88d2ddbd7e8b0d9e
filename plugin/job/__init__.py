"""The dock's job: opening, saving, checking and copying it from its layers."""
