"""Long work in pieces, run on the cores or on a cluster, and kept as it finishes."""
