"""HURB's offers, repriced to cost least over sampled price paths. `method` loads no numba."""
