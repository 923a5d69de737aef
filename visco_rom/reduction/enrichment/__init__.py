"""Spaces that grow from full-order solves, in the directions of a residual."""
