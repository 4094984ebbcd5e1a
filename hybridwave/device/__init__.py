"""A model with its numbers resolved: painted regions, walls, ports and the equation that they make."""
