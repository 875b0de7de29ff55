"""Runs Geant4, and turns its pencils into the tables of the full physics."""
