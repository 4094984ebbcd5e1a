"""Shapes, meshing and grading. Internal: only `hybridwave` is public.

A point of the plane is the complex number x + jy throughout.
"""
