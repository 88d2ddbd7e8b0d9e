"""Compiling kernels, keeping the compiled code, and refusing a Numba that cannot work."""
