"""What the beams that split and merge score. They cross the grid in slabs of several layers."""
