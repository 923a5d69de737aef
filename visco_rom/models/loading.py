"""From a file to the reduced model that it holds."""

from os import PathLike
from pathlib import Path

from ..io.model_file import ModelContent, read_model
from .hyper import HyperModel
from .reduced import ReducedModel, _loaded


def load_model(path: str | PathLike[str]) -> ReducedModel:
    """Open a saved model. It needs neither Firedrake nor PETSc, but runs on PETSc if it finds it.

    Parameters
    ----------
    path
        A file from `ReducedModel.save`, or the `model.h5` of a reduced run.

    Returns
    -------
    ReducedModel
        It has no fields until `with_basis` adds them.

    Examples
    --------
    >>> reduced.save("beam.h5")
    >>> vr.load_model("beam.h5").solve().tolerance_met
    True
    """
    content = read_model(Path(path))
    return _loaded(content, reduced_kind(content))


def reduced_kind(content: ModelContent) -> type[ReducedModel]:
    return HyperModel if content.hyper else ReducedModel
