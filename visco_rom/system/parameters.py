"""What can change without a new model: materials, attachments, and each source's scale and history.

They go by the dotted keys of a case file: "material.0.relaxation.times.1", "load.0.history".
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..model.attachments import Attachment, Lumped, form_of
from ..model.hyperelastic import shape_of
from ..model.inputs import from_entries, keys_of
from ..model.keys import Overrides, apply_overrides, as_entries, leaves
from ..model.materials import Material
from ..model.numbers import require_finite
from ..model.orthotropy import is_multiple
from ..model.problem import Problem, attachments, drivers, is_hyperelastic
from ..model.pulses import history_from
from ..runtime.errors import InputError, blamed_on, require_choice
from .system import System
from .terms import Source

_SHORTER = {6: 3}
"""The products of inertia may be left out, and so may the dashpots of a body's rotations."""


@dataclass(frozen=True)
class Parameters:
    materials: tuple[Material, ...]
    sources: Mapping[str, Source]
    attachments: Mapping[str, Attachment] = field(default_factory=dict)

    @classmethod
    def of(cls, owner: System | Problem) -> "Parameters":
        if isinstance(owner, System):
            return cls(owner.materials, owner.sources, owner.attachments)
        sources = {key: Source.of(one) for key, one in drivers(owner).items()}
        return cls(owner.materials, sources, attachments(owner))

    def applied_to(self, system: System) -> System:
        self._require_terms(system)
        return replace(system, **vars(self), series={}, has_inertia=True)

    def asked_of(self, system: System) -> System:
        """The same for a user's query, which may not change the state that it is about."""
        changed = self.applied_to(system)
        if system.preload is not None:
            old, new = _static_data(system), _static_data(changed)
            for key in (key for key in old if not np.allclose(old[key], new[key], 1e-12, 0)):
                raise InputError(
                    f"changing {key} changes the preloaded state, and so needs a new model; this "
                    "one takes new times, temperatures, damping and loads"
                )
        return changed

    def _require_terms(self, system: System) -> None:
        """Refuse the constants for which a system has no matrices."""
        for index, pair in enumerate(zip(self.materials, system.materials, strict=True)):
            new, old = (one.orthotropic for one in pair)
            if new is not old and not (new and old and is_multiple(new, old)):
                raise InputError(
                    f"changing material.{index}.orthotropic needs a new model, unless all its "
                    "moduli change by one factor"
                )
        if is_hyperelastic(self.materials) and not is_hyperelastic(system.materials):
            raise InputError("this model is linear, so a hyperelastic material needs a new one")
        for key, own in self.attachments.items():
            if own is not (before := system.attachments[key]):
                with blamed_on(f"cannot change {key}"):
                    _require_same_terms(own, before, system, key)

    def material_data(self) -> dict[str, Any]:
        """With the constants of the attachments."""
        return leaves(as_entries({"material": self.materials, **self.attachments}))

    def tables(self) -> dict[str, dict[str, Any]]:
        """The entries of each material, attachment and source, as a case file would state them."""
        materials = {f"material.{i}": as_entries(one) for i, one in enumerate(self.materials)}
        return (
            materials
            | as_entries(self.attachments)
            | {
                key: as_entries({"history": one.history, "scale": one.scale})
                for key, one in self.sources.items()
            }
        )

    def changed(self, changes: Overrides) -> "Parameters":
        before, case = self.tables(), dict[str, list[Any]]()
        for owner, own in self.tables().items():
            name, index = owner.split(".")
            tables = case.setdefault(name, [])
            tables += [{} for _ in range(int(index) - len(tables))] + [own]  # Fixed supports.
        apply_overrides(case, changes)
        after = {
            f"{name}.{index}": table
            for name, tables in case.items()
            for index, table in enumerate(tables if isinstance(tables, list) else [tables])
            if table != {}
        }
        materials, sources = list(self.materials), dict(self.sources)
        attached = dict(self.attachments)
        for owner in after | before:
            require_choice("material, load or moving support", owner, before)
            if (table := after.get(owner)) == before[owner]:
                continue
            with blamed_on(f"cannot change {owner}"):
                if not isinstance(table, dict) or table.keys() & {"on", "where"}:
                    raise InputError("removing or moving it needs a new model")
                if owner in sources:
                    sources[owner] = _changed_source(sources[owner], table)
                elif owner in attached:
                    for key in table:
                        require_choice("key", key, keys_of(type(attached[owner])))
                    attached[owner] = replace(attached[owner], **table)
                else:
                    materials[list(before).index(owner)] = from_entries([Material], table)
        return Parameters(tuple(materials), sources, attached)


def _static_data(system: System) -> dict[str, Any]:
    """All that the state under the preloads depends on."""
    data: dict[str, Any] = {
        f"the size of {key}": one.amplitude for key, one in system.sources.items() if one.preload
    }
    for index, one in enumerate(system.materials):
        lasting = one.shear.long_term, one.bulk.long_term, *shape_of(one.hyperelastic)
        data[f"the long-term stiffness of material.{index}"] = lasting
        data[f"the density of material.{index}"] = one.density * system.bears_weight
    for key, own in system.attachments.items():
        data[f"the stiffness of {key}"] = getattr(own, "stiffness", None) or 0
        data[f"the mass of {key}"] = getattr(own, "mass", 0) * system.bears_weight
    return data


def _require_same_terms(new: Attachment, old: Attachment, system: System, key: str) -> None:
    for what, value in form_of(new).items():
        if value != form_of(old)[what]:
            raise InputError(f"changing {what} needs a new model")
    own = [term.coefficient for term in system.terms if term.coefficient.owner == key]
    for constant in {one.of for one in own if isinstance(one.of, Lumped) and one.of.order}:
        given, count = getattr(new, constant.name), sum(one.of is constant for one in own)
        sizes = {count, np.size(getattr(old, constant.name) or [0] * count), _SHORTER.get(count)}
        if given not in (None, 0) and np.size(given) not in sizes:
            raise InputError(f"this model's {constant.name} has {count} entries")


def _changed_source(source: Source, table: dict[str, Any]) -> Source:
    for key in table.keys() - {"history", "scale"}:
        raise InputError(f"only its scale and its history can change here, and not {key}")
    scale = require_finite("scale", table.get("scale", 1.0))
    history = history_from(table.get("history"))
    if source.preload and history != source.history:
        raise InputError("a preload is held, so it has no history")
    return replace(source, history=history, scale=scale)
