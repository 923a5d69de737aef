"""Arrays and names as the page's script takes them."""

import html
from base64 import b64encode

import numpy as np

from ...model.numbers import Array


def packed(values: Array, kind: str) -> dict[str, str]:
    """`kind` is NumPy's code for the type, such as "f4"."""
    with np.errstate(over="ignore"):
        data = np.ascontiguousarray(values, dtype=f"<{kind}").tobytes()
    return {"kind": kind, "data": b64encode(data).decode("ascii")}


def literal(name: str) -> str:
    """Plotly would read a name with angle brackets as markup."""
    return html.escape("".join(c if c.isprintable() else "?" for c in name[:80]), quote=False)
