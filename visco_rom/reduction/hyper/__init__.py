"""Reduced models at large strain: POD for the displacement, and cubature for the force."""
