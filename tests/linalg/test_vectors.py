"""The operations of BV, against NumPy's."""

import numpy as np
import pytest
from helpers import dense

from visco_rom.linalg.vectors import VectorSet


@pytest.fixture
def rows(smooth):
    return np.random.default_rng(0).normal(size=(150, smooth.size))


def test_products_of_a_set_that_grows(smooth, rows):
    vectors, mass, known = VectorSet(smooth.comm, smooth.size), dense(smooth.mass), None
    for stop in (1, 5, 80, 150):
        vectors.append(rows[len(vectors) : stop])
        known = vectors.projection(smooth.mass, known)
        assert known == pytest.approx(rows[:stop] @ mass @ rows[:stop].T)
    assert vectors.dot(rows[:70], smooth.mass, first=9) == pytest.approx(known[:70, 9:])
    assert vectors.combinations(known[:3]) == pytest.approx(known[:3] @ rows)
    vectors.transform(known[:3])
    assert vectors.rows == pytest.approx(known[:3] @ rows)


def test_orthonormalizing_drops_what_depends_on_the_rest(smooth, rows):
    rows = np.vstack([rows[:2], rows[0] - 3 * rows[1], 0 * rows[0], rows[2]])
    vectors, mass = VectorSet.holding(smooth.comm, rows), dense(smooth.mass)
    vectors.orthonormalize(smooth.mass, floor=1e-9)
    assert vectors.rows @ mass @ vectors.rows.T == pytest.approx(np.eye(3))
    for count in (1, 5):
        with vectors.beside(rows[-count:]) as rest:
            vectors.remove_from(rest, smooth.mass)
            assert np.abs(rest.rows).max() < 1e-12
