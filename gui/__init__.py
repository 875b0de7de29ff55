"""The window: PySide6 and pyqtgraph, with no physics."""
