"""Shapes, openings and thicknesses, and their voxels."""
