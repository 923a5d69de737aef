"""How options reach PETSc objects, and how those that reach none are reported.

Every object has a prefix. From weakest to strongest it takes: our defaults, the user's options
without a prefix, and the user's options with its prefix. At each level the command line beats the
dictionary that came with the model.
"""

import re
import threading
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..runtime.errors import InputError, warn
from ..runtime.petsc import running_petsc
from ..runtime.ranks import world_rank

KSP_FAMILIES = ("ksp_", "pc_", "mat_", "mg_", "sub_")
_OURS = (
    *KSP_FAMILIES,
    "ts_",
    "snes_",
    "eps_",
    "st_",
    "bv_",
    "ds_",
    "full_",
    "reduced_",
    "modes_",
    "pod_",
)
_PRINTS = re.compile("view|monitor|converged_reason")
_READ_AT_EXIT = ("log_", "options_", "memory_view", "citations", "objects_dump", "get_total_flops")
_DATABASE_LOCK = threading.RLock()


class Options:
    """A model's own options, on top of PETSc's global database.

    A saved model has `inherited` ones too. They were meant for another run, so they may go unread.
    """

    def __init__(
        self, options: Mapping[str, Any] | None = None, inherited: Mapping[str, Any] | None = None
    ) -> None:
        own, earlier = (
            {k.lstrip("-"): v for k, v in (x or {}).items()} for x in (options, inherited)
        )
        self.given = earlier | own
        self.has_full_model = inherited is None
        self._unread, self._offered = set(own), set[str]()
        if "log_view" in own and (petsc := running_petsc()):
            petsc.Log.begin()
            petsc.Options()["log_view"] = None if own["log_view"] is True else own["log_view"]
            self._unread.remove("log_view")

    def updated(self, options: Mapping[str, Any]) -> "Options":
        """Those of a model that is made from this one's."""
        new = {key: value for key, value in options.items() if self.given.get(key) != value}
        return Options(new, self.given)

    def report_at_exit(self) -> None:
        """A script never says that it is done, so what is left is reported when its models go."""
        weakref.finalize(self, _report, self._unread)

    def chosen(self, prefix: str, families: tuple[str, ...], bare: bool = True) -> dict[str, Any]:
        """The user's options of these families for one object, without its prefix."""
        given = self.given | running_petsc().Options().getAll()
        prefixed = {k[len(prefix) :]: v for k, v in given.items() if k.startswith(prefix)}
        if not bare:  # Then they are meant for the full model. If there is none, some still serve.
            given = {
                k: v for k, v in given.items() if _PRINTS.search(k) and not self.has_full_model
            }
        return {key: value for key, value in (given | prefixed).items() if key.startswith(families)}

    @contextmanager
    def configured(self, target: Any, prefix: str, options: Mapping[str, Any]) -> Iterator[None]:
        """Set up a PETSc object, and hold its options in the database while it may read more."""
        petsc = running_petsc()
        database = petsc.Options()
        # Where every rank has its own copy of an object, one of them speaks for all.
        is_echo = world_rank() > 0 and target.getComm() == petsc.COMM_SELF
        with _DATABASE_LOCK:
            present = database.getAll()
            muted = {k for k, v in options.items() if _PRINTS.search(k) and (is_echo or v is False)}
            added = [key for key in options if prefix + key not in present and key not in muted]
            for key in added:
                # A view would take the word "true" for the name of a viewer.
                database[prefix + key] = None if options[key] is True else options[key]
            offered = database.getAll()
            try:
                if target.getOptionsPrefix() != prefix:  # It would replace those of its parts too.
                    target.setOptionsPrefix(prefix)
                try:
                    target.setFromOptions()
                except petsc.Error as error:
                    raise InputError(f"PETSc refused an option: {cause(error)}") from None
                yield
            finally:
                # PETSc replaces an option that has a newer name, such as ts_dt, by that one.
                now = database.getAll()
                renamed = offered.keys() - now.keys()
                for key in options:
                    self._offered |= {key, prefix + key}
                    if key in muted or prefix + key in renamed or database.used(prefix + key):
                        self._unread -= {key, prefix + key}
                        database.hasName(key)  # Which marks the bare option as read.
                for key in now.keys() - present.keys():
                    if key in offered or (key.startswith(prefix) and renamed.isdisjoint(present)):
                        del database[key]

    def report_unread(self, at_end: bool = False) -> None:
        """Warn of the options that nothing has read, except those that a later call still may."""
        hopeless = {
            k for k in self._unread if at_end or k in self._offered or not k.startswith(_OURS)
        }
        self._unread -= hopeless
        if petsc := running_petsc():
            hopeless |= _unread_in_database(self._offered & petsc.Options().getAll().keys())
        _report(hopeless)


def report_unread_words(words: Iterable[str]) -> None:
    """Warn of the options on a command line that nothing has read."""
    keys = {word.lstrip("-") for word in words if re.match(r"--?[A-Za-z]", word)}
    if running_petsc():
        keys = _unread_in_database(key for key in keys if not key.startswith(_READ_AT_EXIT))
    _report(keys)


def _unread_in_database(keys: Iterable[str]) -> set[str]:
    database = running_petsc().Options()
    # Asking for an option marks it as read, so each is found only once.
    return {key for key in keys if not database.used(key) and database.hasName(key)}


def _report(keys: set[str]) -> None:
    if keys:
        warn(f"nothing used these PETSc options: {', '.join(sorted(keys))}")


def cause(error: Exception) -> str:
    """PETSc's own words, without its traceback."""
    lines = [line.partition("] ")[2] or line for line in str(error).splitlines()]
    return "; ".join(line for line in lines[1:] if "() at " not in line) or lines[0]
