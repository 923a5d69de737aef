"""The objects that users hold: full and reduced models, and their results."""
