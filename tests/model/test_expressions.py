import numpy as np
import pytest

import visco_rom as vr
from visco_rom.model.expressions import Expression

X = np.array([0.1, 0.45, 0.8])
CASES = {
    "1000*sin(pi*x)": 1000 * np.sin(np.pi * X),
    "-x^2 + 2**-1": 0.5 - X**2,
    "0.2 < x <= 0.5": [0, 1, 0],
    "x < 0.2 or not x < 0.7": [1, 0, 1],
    "x > 0.2 and x != 0.8": [0, 1, 0],
    "sqrt(x - 0.4) * (x > 0.4)": [0, 0.05**0.5, 0.4**0.5],
    "max(x, 0.3) / min(1, e) + abs(-x) * sign(x)": np.maximum(X, 0.3) + X,
    "atan2(x, 2) + log(exp(tanh(x))) + acos(x)": np.arctan2(X, 2) + np.tanh(X) + np.arccos(X),
}


@pytest.mark.parametrize("text", CASES)
def test_numpy_values(text):
    assert Expression(text, "x").evaluate(x=X) == pytest.approx(CASES[text])


def test_ufl_values():
    import firedrake as fd

    from visco_rom.fem.values import scalar

    mesh = fd.IntervalMesh(3, 1.0)
    mesh.coordinates.dat.data[:] = np.interp(
        mesh.coordinates.dat.data, [0, 1 / 3, 2 / 3, 1], [0, 0.2, 0.7, 0.9]
    )
    # Comparisons with 0.8 are exact in NumPy, where the centre here is only near it.
    texts = [text for text in CASES if "!=" not in text]
    space = fd.VectorFunctionSpace(mesh, "DG", 0, dim=len(texts) + 1)
    values = fd.Function(space).interpolate(fd.as_vector([scalar(t, mesh) for t in ["x", *texts]]))
    table = values.dat.data[values.dat.data[:, 0].argsort()]
    assert pytest.approx(np.array([CASES[text] for text in texts])) == table[:, 1:].T


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "only numbers"),
        ("open('file')", "unknown function 'open'"),
        ("x.real", "only numbers"),
        ("[x for x in (1, 2)]", "only numbers"),
        ("sine(x)", "did you mean 'sin'"),
        ("q + 1", "unknown name 'q'"),
        ("2x", "write every"),
        ("0,5*x", "decimals take a point"),
        ("sin(x, 1)", "takes 1 argument"),
        ("-" * 500 + "x", "deeper than"),
        ("x+" * 2000 + "x", "longer than"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(vr.InputError, match=message):
        Expression(text, "x")


def test_a_tower_of_powers_overflows_instead_of_hanging():
    assert Expression("9**9**9**9", "x").evaluate(x=X)[0] == np.inf
