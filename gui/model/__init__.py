"""What the widgets share: the document, the view's settings and the calculations. No widgets."""
