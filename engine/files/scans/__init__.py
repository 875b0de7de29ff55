"""Measured profiles and depth doses."""
