"""Elements, assembly and solvers. Internal: only `hybridwave` is public."""
