"""The one step of a deck that its case stands for, and the histories of its loads."""

import math
from typing import Any

import numpy as np

from ...meshing.abaqus_cards import Card
from ...model.numbers import Array
from ...runtime.errors import InputError
from .deck import Deck, Entry, Unsupported, all_numbers, choice, numbers, require_known
from .mesh import DeckMesh

_PROCEDURES = {
    "DYNAMIC": "DIRECT EXPLICIT ALPHA SOLVER APPLICATION HAFTOL INITIAL NOHAF",
    "MODALDYNAMIC": "DIRECT DELTMX SOLVER",
    "STEADYSTATEDYNAMICS": "DIRECT INTERVAL FREQUENCYSCALE SUBSPACEPROJECTION SOLVER "
    "FRICTIONDAMPING",
    "VISCO": "CETOL DIRECT CREEP",
    "FREQUENCY": "SOLVER STORAGE EIGENSOLVER NORMALIZATION ACOUSTICCOUPLING SIM",
    "STATIC": "DIRECT SOLVER",
}
"""With the parameters that change only how they are solved. A case takes the first it finds."""
_OF_STEP = "NAME AMPLITUDE NLGEOM PERTURBATION INC INCF UNSYMM EXTRAPOLATION CONVERTSDI SOLVER"
_FEWEST_STEPS, _FEWEST_FREQUENCIES, _STATIC_STEPS, _SMOOTH_POINTS = 1000, 101, 20, 32
_OF_AMPLITUDE = "NAME DEFINITION TIME VALUE SCALEX SCALEY SHIFTX SHIFTY FIXEDINTERVAL BEGIN SMOOTH"


class Step:
    """`cards` are its own, and `before` those of the model and of the earlier steps."""

    def __init__(self, deck: Deck, mesh: DeckMesh) -> None:
        self._deck, self._mesh = deck, mesh
        self.command, self.arguments, self.end = "check", "", 1.0
        self.damping: Entry = {}
        """What every material gets."""
        self.temperature: float | None = None
        self.cards: list[Card] = []
        self.kind, self._ramps, self.is_modal = "", False, False
        self.before, steps = _split(deck.cards)
        deck.take_all(self.before, "INITIALCONDITIONS", "TYPE", self._initial)
        found = [
            (one, card)
            for kind in _PROCEDURES
            for one in steps
            for card in one
            if card.keyword == kind
        ]
        if found:
            self._read(*found[0])
            self.before += [card for one in steps[: steps.index(self.cards)] for card in one]
        for other in (one for one in steps if one is not self.cards):
            deck.settle(*other)
            if self.is_modal and any(card.keyword == "FREQUENCY" for card in other):
                deck.remarks.append("The deck sums a few modes. This solves with all of them.")
                self._require_plain(other)
            else:
                deck.omit(other[0], "a case has one step, of dynamics, frequency, creep or statics")

    @property
    def is_static(self) -> bool:
        return self.kind == "STATIC"

    @property
    def has_inertia(self) -> bool:
        return self.kind not in ("STATIC", "VISCO")

    def _require_plain(self, cards: list[Card]) -> None:
        """The step that gives the modes may hold more than its supports, which are taken."""
        own = Deck(
            [x for x in cards if x.keyword not in ("STEP", "ENDSTEP", "FREQUENCY", "BOUNDARY")]
        )
        for card, omission in zip(own.cards, own.omissions(), strict=True):
            self._deck.omit(card, omission.reason, omission.changes_answer)
        self._check_options(next(one for one in cards if one.keyword == "FREQUENCY"))

    def _check_options(self, card: Card, known: str = "") -> None:
        try:
            require_known(card, known or _PROCEDURES[card.keyword])
        except Unsupported as error:
            self._deck.omit(card, str(error))

    def _read(self, cards: list[Card], procedure: Card) -> None:
        deck, opening = self._deck, cards[0]
        self.cards, self.kind = cards, procedure.keyword
        self._ramps = choice(opening, "AMPLITUDE") == "RAMP"
        is_direct = "DIRECT" in procedure.options and choice(procedure, "DIRECT") != "NO"
        is_projected = is_direct or "SUBSPACEPROJECTION" in procedure.options
        self.is_modal = self.kind == "MODALDYNAMIC" or (
            self.kind.startswith("STEADY") and not is_projected
        )
        deck.settle(opening, *(one for one in cards if one.keyword == "ENDSTEP"))
        if "NLGEOM" in opening.options and choice(opening, "NLGEOM") != "NO":
            deck.omit(opening, "NLGEOM is left out: strains and rotations are small")
        self._check_options(opening, _OF_STEP)
        self._check_options(procedure)
        deck.take(
            procedure, " ".join(procedure.options), lambda one: self._procedure(one, is_direct)
        )
        if self.is_modal:
            deck.take_all(
                cards, "MODALDAMPING", "RAYLEIGH STRUCTURAL MODAL VISCOUS", self._modal_damping
            )

    def _procedure(self, card: Card, is_direct: bool) -> None:
        rows, tables = [numbers(row, 3) for row in card.rows()] or [np.zeros(3)], self._deck.tables
        if self.kind == "FREQUENCY":
            self.command, self.arguments = "modes", f" -n {int(rows[0][0]) or 10}"
        elif self.kind.startswith("STEADY"):
            self.command, ends = "response", np.array([[row[0], row[1] or row[0]] for row in rows])
            count = max(int(sum(row[2] for row in rows)), _FEWEST_FREQUENCIES)
            tables["frequency"] = {"start": ends.min(), "stop": ends.max(), "count": count}
            if (ends[:, 0] == ends[:, 1]).all():
                tables["frequency"] = {"values": ends[:, 0]}
        else:
            self.command, self.end = "run", rows[0][1] or 1.0
            steps = max(math.ceil(self.end / rows[0][0] - 1e-6), 1) if rows[0][0] > 0 else 1
            if self.is_static:
                varies = any("AMPLITUDE" in one.options for one in self.cards[1:])
                steps, self._ramps = _STATIC_STEPS if varies else 1, False
            elif not is_direct or self.is_modal:  # The deck's own steps are only where it reports.
                steps *= math.ceil(_FEWEST_STEPS / steps)
            tables["time"] = {"end": self.end, "steps": steps}
            tables["time"] |= {} if self.has_inertia else {"inertia": False}

    def _modal_damping(self, card: Card) -> None:
        rows = np.array([numbers(row, 4)[2:4] for row in card.rows()]).reshape(-1, 2)
        if not rows.any():
            return
        if np.ptp(rows, axis=0).any():
            raise Unsupported("its damping differs from mode to mode")
        if "RAYLEIGH" in card.options or choice(card, "VISCOUS") == "RAYLEIGH":
            self.damping["rayleigh"] = {"mass": rows[0, 0], "stiffness": rows[0, 1]}
        elif "STRUCTURAL" in card.options:
            self.damping["loss_factor"] = rows[0, 0]
        else:
            self.damping["loss_factor"] = 2 * rows[0, 0]
            self._deck.omit(
                card, "its ratio ζ becomes a loss factor 2ζ, which agrees at resonances"
            )
        if self._mesh.others:
            self._deck.omit(card, "it damps the solid, and not the masses and springs")

    def _initial(self, card: Card) -> None:
        kind, mesh = choice(card, "TYPE"), self._mesh
        if kind not in ("TEMPERATURE", "VELOCITY"):
            raise Unsupported("only an initial temperature or velocity is imported")
        values: dict[Any, Array] = {node: np.zeros(6) for node in mesh.nodes}
        for word, *rest in card.rows():
            first, second = numbers(rest, 2)[:2]
            axis, value = (1, first) if kind == "TEMPERATURE" else (first, second)
            if axis not in range(1, 7):
                raise InputError(f"{axis:g} is not a degree of freedom")
            for node in mesh.members("NSET", word) & mesh.nodes:
                values[node][int(axis) - 1] = value
        table = np.array(list(values.values()))
        is_even = not np.ptp(table, axis=0).any()
        if kind == "TEMPERATURE":
            self.temperature = table[0, 0] if is_even else None
        elif not is_even or "initial" in self._deck.tables:
            raise Unsupported("an initial velocity must be the same for all nodes, and on one card")
        elif table.any():
            self._deck.tables["initial"] = {"velocity": table[0, : mesh.dimension]}

    def history(self, card: Card) -> Entry:
        """That of a load or a motion."""
        if not (name := card.options.get("AMPLITUDE", "").upper()):
            return {"history": {"pulse": "ramp", "duration": self.end}} if self._ramps else {}
        if self.command == "response":
            raise Unsupported("a harmonic load has one amplitude at all frequencies")
        if name not in (known := self._deck.named("AMPLITUDE")):
            raise InputError(f"no *AMPLITUDE is named {name[:60]!r}")
        self._deck.settle(known[name])
        try:
            require_known(known[name], _OF_AMPLITUDE)
            if choice(known[name], "DEFINITION") == "PERIODIC":
                return {"history": _periodic(known[name])}
            times, values = _points(known[name])
        except Unsupported as error:
            raise Unsupported(f"its amplitude {name[:40]}: {error}") from None
        file = f"amplitude-{list(known).index(name) + 1}.csv"
        rows = (f"{t:.15g},{y:.15g}\n" for t, y in zip(times, values, strict=True))
        self._deck.files[file] = "".join(["time,value\n", *rows])
        return {"history": {"file": file, "hold": True}}


def _split(cards: list[Card]) -> tuple[list[Card], list[list[Card]]]:
    """The cards of the model, and those of each step."""
    model, steps, is_inside = list[Card](), list[list[Card]](), False
    for card in cards:
        if card.keyword == "STEP":
            steps.append([])
        is_inside |= card.keyword == "STEP"
        (steps[-1] if is_inside else model).append(card)
        is_inside &= card.keyword != "ENDSTEP"
    return model, steps


def _option(card: Card, name: str, default: float) -> float:
    return numbers([card.options[name]])[0] if card.options.get(name) else default


def _points(card: Card) -> tuple[Array, Array]:
    """From t = 0 on. An amplitude keeps its first value before its first time."""
    kind = choice(card, "DEFINITION", "TABULAR")
    if choice(card, "VALUE", "R")[0] != "R" or kind not in (
        "TABULAR",
        "SMOOTHSTEP",
        "EQUALLYSPACED",
    ):
        raise Unsupported("only a relative one that is tabular, smooth or periodic is imported")
    if kind == "EQUALLYSPACED":
        values = all_numbers(card)
        times = _option(card, "BEGIN", 0) + _option(card, "FIXEDINTERVAL", 0) * np.arange(
            len(values)
        )
    else:
        rows = [numbers(row, len(row) + len(row) % 2) for row in card.rows()]
        times, values = np.concatenate([[], *rows]).reshape(-1, 2).T
    if not len(times) or (np.diff(times) < 0).any():
        raise InputError(f"{card.place}: it needs points, in the order of their times")
    if kind == "SMOOTHSTEP":
        x = np.arange(_SMOOTH_POINTS) / _SMOOTH_POINTS
        times, values = (
            np.append(own[:-1, None] + np.outer(np.diff(own), shape), own[-1])
            for own, shape in ((times, x), (values, x**3 * (10 - 15 * x + 6 * x * x)))
        )
    times = times * _option(card, "SCALEX", 1) + _option(card, "SHIFTX", 0)
    values = values * _option(card, "SCALEY", 1) + _option(card, "SHIFTY", 0)
    start = np.interp(0, times, values)
    later = (times[times > 0], values[times > 0]) if times[-1] > 0 else ([1.0], [start])
    return np.append(0, later[0]), np.append(start, later[1])


def _periodic(card: Card) -> str:
    if {"SCALEX", "SCALEY", "SHIFTX", "SHIFTY"} & card.options.keys():
        raise Unsupported("a periodic one is imported only without a scale or a shift")
    first, *rest = [*card.rows(), list[str]()]
    count, omega, start, mean = numbers(first, 4)[:4]
    factors = np.concatenate([numbers(row, len(row) + len(row) % 2) for row in rest])
    waves = [
        f"{factor:.15g}*{wave}({(index // 2 + 1) * omega:.15g}*(t - {start:.15g}))"
        for index, factor in enumerate(factors[: 2 * int(count)])
        if factor and (wave := ("cos", "sin")[index % 2])
    ]
    return f"{mean:.15g} + (t >= {start:.15g})*({' + '.join(waves) or 0})"
