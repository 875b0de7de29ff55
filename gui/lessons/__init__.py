"""Guided lessons and the presentation mode."""
