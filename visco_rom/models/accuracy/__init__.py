"""The whole error of a result, and the search for a discretization that meets a tolerance."""
