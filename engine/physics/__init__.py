"""Ions, materials, depth-dose curves and the making of the original beams."""
