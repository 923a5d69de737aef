"""A function for each command, which scripts can call too."""
