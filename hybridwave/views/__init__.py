"""Pictures. Only these modules import the plotting libraries."""
