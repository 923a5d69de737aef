"""What can change without a new model: material data, and the scale and history of each source.

They go by the dotted keys of a case file: "material.0.relaxation.times.1", "load.0.history".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..model.inputs import from_entries
from ..model.keys import Overrides, apply_overrides, as_entries, leaves
from ..model.materials import Material
from ..model.numbers import require_finite
from ..model.problem import Problem, drivers
from ..model.pulses import history_from
from ..runtime.errors import InputError, blamed_on, require_choice
from .system import System
from .terms import Source


@dataclass(frozen=True)
class Parameters:
    materials: tuple[Material, ...]
    sources: Mapping[str, Source]

    @classmethod
    def of(cls, owner: System | Problem) -> "Parameters":
        if isinstance(owner, System):
            return cls(owner.materials, owner.sources)
        return cls(owner.materials, {key: Source.of(one) for key, one in drivers(owner).items()})

    def applied_to(self, system: System) -> System:
        return replace(
            system, materials=self.materials, sources=self.sources, series={}, has_inertia=True
        )

    def material_data(self) -> dict[str, Any]:
        return leaves(as_entries(self.materials), "material")

    def tables(self) -> dict[str, dict[str, Any]]:
        """The entries of each material and source, as a case file would state them."""
        materials = {f"material.{i}": as_entries(one) for i, one in enumerate(self.materials)}
        return materials | {
            key: as_entries({"history": one.history, "scale": one.scale})
            for key, one in self.sources.items()
        }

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
        for owner in after | before:
            require_choice("material, load or moving support", owner, before)
            if (table := after.get(owner)) == before[owner]:
                continue
            with blamed_on(f"cannot change {owner}"):
                if not isinstance(table, dict) or table.keys() & {"on", "where"}:
                    raise InputError("removing or moving it needs a new model")
                if owner in sources:
                    sources[owner] = _changed_source(sources[owner], table)
                else:
                    materials[list(before).index(owner)] = from_entries([Material], table)
        return Parameters(tuple(materials), sources)


def _changed_source(source: Source, table: dict[str, Any]) -> Source:
    for key in table.keys() - {"history", "scale"}:
        raise InputError(f"only its scale and its history can change here, and not {key}")
    scale = require_finite("scale", table.get("scale", 1.0))
    return replace(source, history=history_from(table.get("history")), scale=scale)
