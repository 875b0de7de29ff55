"""Presets, lessons and tables: data, no logic."""
