"""Scenes, physics and files, without Qt."""
