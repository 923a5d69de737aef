"""The full model at large strain, and its tangent about a preload."""
