"""A solid at large strain, at the quadrature points of some cells. It needs only NumPy.

Arrays here end in the axes points × cells, and a tensor's own axes come first.
"""
