"""How large a discretization is, from counts alone."""

import math
import operator
from dataclasses import dataclass

_BYTES_PER_ENTRY = 12  # A value and its column.
_PROCESS_BYTES = 300e6
_MOST_FACTOR_ENTRIES = 5e8


@dataclass(frozen=True)
class Size:
    cells: int
    dimension: int
    degree: int
    is_simplex: bool = True
    is_continuous: bool = False
    entities: tuple[int, ...] = ()
    """How many vertices, edges, faces and cells there are. If not given, those of a large mesh."""

    @property
    def per_cell(self) -> int:
        d, k = self.dimension, self.degree
        return d * (math.comb(k + d, d) if self.is_simplex else (k + 1) ** d)

    @property
    def unknowns(self) -> int:
        return self.continuous_unknowns if self.is_continuous else self.cells * self.per_cell

    @property
    def continuous_unknowns(self) -> int:
        """How many the continuous space of the same degree has."""
        d, k = self.dimension, self.degree
        if not self.entities:
            return d * self.cells * k**d // (math.factorial(d) if self.is_simplex else 1)
        within = [math.comb(k - 1, e) if self.is_simplex else (k - 1) ** e for e in range(d + 1)]
        return d * sum(map(operator.mul, within, self.entities))

    @property
    def matrix_entries(self) -> int:
        if self.is_continuous:  # Neighbours share much of their blocks at low degrees.
            sharing = 6 if self.is_simplex and self.dimension == 3 else 2
            return self.cells * self.per_cell**2 * self.degree**2 // (self.degree**2 + sharing)
        neighbours = self.dimension + 1 if self.is_simplex else 2 * self.dimension
        return self.unknowns * self.per_cell * (neighbours + 1)

    @property
    def factor_entries(self) -> float:
        """Nested dissection's fill on a compact body. A slender one has far less."""
        if self.is_continuous:
            count = self.unknowns
            return count * (
                6 * math.log2(count + 1) if self.dimension == 2 else 17 * count ** (1 / 3)
            )
        blocks = math.log2(self.cells + 1) if self.dimension == 2 else 1.5 * self.cells ** (1 / 3)
        return self.unknowns * self.per_cell * blocks * (1 if self.is_simplex else 2)

    def is_direct(self, ranks: int, copies: int = 1) -> bool:
        """Whether so many Cholesky factors take a tolerable amount of memory."""
        return copies * self.factor_entries <= _MOST_FACTOR_ENTRIES * ranks**0.5

    def memory(self, vectors: int, ranks: int = 1) -> float:
        """A rough peak in bytes, over all ranks, when so many full-size vectors are kept."""
        matrices = 4 * _BYTES_PER_ENTRY * self.matrix_entries
        factor = 8 * self.factor_entries if self.is_direct(ranks) else matrices / 2
        return ranks * _PROCESS_BYTES + matrices + factor + 8 * self.unknowns * vectors
