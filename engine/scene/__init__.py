"""The frozen description of a beam line and its phantom."""
