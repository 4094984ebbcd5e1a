"""The immutable objects that a program or a problem file describes, each validated in one place."""
