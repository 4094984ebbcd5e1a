"""Terminations, the coupled system and its reduced models. Internal: only `hybridwave` is public."""
