"""Runs at large strain, for full and reduced solids alike."""
