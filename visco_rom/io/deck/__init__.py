"""From an Abaqus or CalculiX deck to a case."""
