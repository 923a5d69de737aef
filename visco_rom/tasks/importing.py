"""The task that turns a deck into a case."""

import re
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..io.case import read_case
from ..io.deck.attachments import Bodies, Lumps, add_ties
from ..io.deck.deck import Deck
from ..io.deck.loads import Loads
from ..io.deck.materials import sections
from ..io.deck.mesh import FILE, DeckMesh
from ..io.deck.probes import add_probes
from ..io.deck.step import Step
from ..io.deck.supports import Supports
from ..io.deck.writing import case_text
from ..io.folder import write_new
from ..runtime.errors import InputError, blamed_on

_CASE = "case.toml"
_MOST_POISSON = 0.48
_ELASTIC = {"young_modulus", "shear_modulus", "orthotropic"}


def import_deck(deck: str | PathLike[str], output: str | PathLike[str]) -> dict[str, Any]:
    """Turn an Abaqus or CalculiX deck into a case, as `visco-rom import` does.

    Parameters
    ----------
    deck
        The input file.
    output
        The folder for `case.toml`, its mesh and its amplitudes. No other file there is replaced.

    Returns
    -------
    dict
        The path of the "case" and the "command" that solves it; what was "left_out", each with its
        "place", its "reason" and whether it "changes_answer"; and whether it is "complete", which
        is that nothing does.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("square.inp").write_text(
    ...     "*NODE\\n1,0,0\\n2,1,0\\n3,1,1\\n4,0,1\\n*ELEMENT,TYPE=CPS4,ELSET=ALL\\n1,1,2,3,4\\n"
    ...     "*SOLID SECTION,ELSET=ALL,MATERIAL=A\\n*MATERIAL,NAME=A\\n*ELASTIC\\n1e6,0.3\\n"
    ...     "*DENSITY\\n1000\\n*STEP\\n*FREQUENCY\\n5\\n*END STEP\\n"
    ... )
    >>> vr.import_deck("square.inp", "square")["command"]
    'visco-rom modes square/case.toml -n 5'
    """
    path, case = Path(deck), Path(output, _CASE)
    with blamed_on(path):
        read = Deck.read(path)
        step = _translate(read)
        omissions = read.omissions()
        heading = [f"Imported from {path.name}, in its own units.", ""]
        heading += [f"  visco-rom {step.command} {_CASE}{step.arguments}", ""]
        heading += dict.fromkeys(read.remarks)
        heading += [
            f"LEFT OUT, which changes the answer: {one.place}: {one.reason}."
            for one in omissions
            if one.changes_answer
        ]
        files = {_CASE: case_text(heading, read.tables), **read.files}
        contents = {name: text.encode() for name, text in files.items()}
        if all(one.keys() & _ELASTIC for one in read.tables["material"]):
            _require_valid(contents)
    write_new(Path(output), contents)
    return {
        "case": str(case),
        "command": f"visco-rom {step.command} {case.as_posix()}{step.arguments}",
        "left_out": list(map(asdict, omissions)),
        "complete": not any(one.changes_answer for one in omissions),
    }


def _translate(deck: Deck) -> Step:
    mesh = DeckMesh(deck)
    deck.tables["mesh"] = {"file": FILE} | ({"plane": mesh.plane} if mesh.plane else {})
    step, bodies = Step(deck, mesh), Bodies(deck, mesh)
    materials = sections(deck, mesh, step)
    deck.tables["elements"] = {"family": "continuous", "degree": _degree(deck, mesh)}
    add_ties(deck, mesh)
    supports = Supports(deck, mesh, step, bodies)
    lumps = Lumps(deck, mesh, bodies, supports.held, damps=step.has_inertia)
    Loads(deck, mesh, step, bodies, materials, lumps.masses)
    add_probes(deck, mesh, step, bodies, supports.nodes)
    mesh.finish()
    return step


def _degree(deck: Deck, mesh: DeckMesh) -> int:
    """1 is the deck's own, if its elements are of the plain first order and that cannot lock."""
    kinds = {one.kind for one in mesh.solids.values()}
    may_lock = any(
        one.get("poisson_ratio", 0) > _MOST_POISSON or one.keys() & {"bulk_modulus", "moduli"}
        for one in deck.tables["material"]
    )
    if may_lock or len(kinds) > 1 or not re.fullmatch(r"C3D[48]|C..[34]", min(kinds)):
        return 2
    deck.remarks.append("Degree 1 repeats the deck's elements. Degree 2 is far better in bending.")
    return 1


def _require_valid(files: dict[str, bytes]) -> None:
    with TemporaryDirectory() as folder:
        write_new(Path(folder), files)
        try:
            read_case(Path(folder, _CASE))
        except InputError as error:
            raise InputError(str(error).replace(str(Path(folder, _CASE)), "as a case")) from None
