"""The exact dynamic programme over the storage level, compiled with numba."""
