"""What is read off a dose once it is computed."""
