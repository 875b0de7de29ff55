"""The canvases on which a scene is seen and edited."""
