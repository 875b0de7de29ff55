"""Figures for print, and the animation."""
