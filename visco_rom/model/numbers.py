"""Array types, and checks on single numbers that name the argument at fault."""

import sys
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..runtime.errors import InputError

Array = np.ndarray[Any, np.dtype[Any]]


def _is_finite(value: Any) -> bool:
    return bool(abs(value) <= sys.float_info.max)  # Which also holds for integers beyond floats.


def require_finite(name: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise InputError(f"{name} must be a finite number, not {value!r:.60}")
    return value


def require_positive(name: str, value: Any) -> Any:
    if require_finite(name, value) <= 0:
        raise InputError(f"{name} must be positive, not {value!r:.60}")
    return value


def require_count(name: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number from 1, not {value!r:.60}")
    return value
