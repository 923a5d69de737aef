"""A linear system with memory, full or reduced: its parameters, forcing, outputs and energy."""
