"""The error of a reduced model, without the full run."""
