"""The algebra protocol, its PETSc and NumPy forms, and how solvers get their options."""
