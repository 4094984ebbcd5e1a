"""What can be asked of a model: one module for each table of the problem file."""
