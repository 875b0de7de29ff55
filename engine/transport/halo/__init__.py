"""The halo of nuclear collisions under the full physics. It is the same in every mode."""
