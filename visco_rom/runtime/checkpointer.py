"""How long work makes itself resumable, without knowing of files or signals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Saved:
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Plain data."""
    vectors: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Sets of distributed vectors."""
    shared: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Arrays that every rank has whole."""


class Checkpointer:
    """This one keeps nothing. All ranks make each call together."""

    every: int | None = None
    """The steps between checkpoints, if they are regular."""

    def track(self, name: str, save: Callable[[], Saved]) -> Saved | None:
        """Put this into every checkpoint from now on. Returns what a resumed run had saved."""
        return None

    def forget(self, *names: str) -> None:
        pass

    def advanced(self, before: int, after: int) -> None:
        """Work has gone from one count to the other, and all that is tracked is consistent."""
