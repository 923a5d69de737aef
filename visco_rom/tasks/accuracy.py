"""The tasks that measure the whole error of a case, or hold it to a tolerance."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..fem.meshes import from_root
from ..fem.space import size_of
from ..io.case import Case
from ..io.stored_case import stored
from ..meshing import MeshData
from ..meshing.refinement import Refinement, refined_by
from ..meshing.trees import tree_of
from ..model.numbers import Array
from ..model.problem import Problem
from ..models.accuracy.search import Search, first_elements
from ..models.accuracy.verification import verified
from ..models.full import FullModel
from ..models.result import Response, Result
from ..runtime.ranks import on_root
from ..system.grid import TimeGrid
from .case_run import CaseRun
from .files import budget_summary


class _CaseRefiner:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._meshes: list[MeshData] = []
        """On rank 0 alone, as `refinements` is."""
        self.refinements: list[Refinement] = []

    def refine(self, marked: Array | None) -> Problem:
        def make() -> MeshData:
            self._meshes = self._meshes or [self._case.tables.mesh.data()]
            mesh, cells = self._meshes[-1], None
            if marked is not None:
                centres = mesh.vertices[mesh.cells].mean(axis=1)
                cells = np.unique(tree_of(centres).query(marked)[1]).tolist()
            self.refinements.append(cells)
            self._meshes.append(refined_by(mesh, [cells]))
            return self._meshes[-1]

        return self._case.problem(from_root(make))

    def undo(self) -> None:
        del self._meshes[-1:], self.refinements[-1:]


def search_for_accuracy(run: CaseRun, grid: TimeGrid | Array) -> tuple[Search, FullModel]:
    """The run goes on with the model that the search chose."""
    tables, refiner = run.case.tables, _CaseRefiner(run.case)
    settings = run.case.require("accuracy")
    own = first_elements(run.assembly.problem, tables.dg, tables.elements.family)
    search = Search(run.assembly.problem, own, run.options, settings, refiner)
    search.choose(grid)
    case = on_root(run.comm, lambda: replace(stored(run.case), refinements=refiner.refinements))
    full = run.adopt(search.full_model(case))
    run.summary["full_solves"] += search.solves
    run.summary["accuracy"] = {
        "family": own.family,
        "degree": search.degree,
        "cells": size_of(full.problem.mesh, own).cells,
        "refinements": len(case.refinements),
        "substeps": search.substeps,
    }
    return search, full


def judge(run: CaseRun, search: Search, result: Result | Response) -> None:
    result = search.judged(result)
    verdict: dict[str, Any] = {"tolerance": run.case.require("accuracy").tolerance}
    run.summary |= budget_summary(result.error_budget) | verdict
    run.summary["tolerance_met"] = result.tolerance_met


def verify(run: CaseRun, full: FullModel, result: Result | Response) -> None:
    budget, solves = verified(full, result)
    run.summary |= budget_summary(budget)
    run.summary["full_solves"] += solves
