"""Problem in, Plan out: the solvers and the audit of what they return."""
