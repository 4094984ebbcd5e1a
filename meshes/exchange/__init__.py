"""Meshes and drawings that other programs make and read."""
