"""What is computed from a system: histories in time, harmonic response and natural modes."""
