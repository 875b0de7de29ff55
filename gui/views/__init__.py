"""Turning results into pictures and curves."""
