"""The mesh of an Abaqus input file: its instances put in place, with their sets and surfaces."""

from collections import defaultdict
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..runtime.errors import InputError, blamed_on, warn
from .abaqus_cards import Card, read_cards, real, unknown_options
from .abaqus_parts import Element, Member, Part
from .data import CELL_LIMIT, Block, Key, RawMesh
from .shapes import FACET_SHAPES, Shape

# Passing over these would silently give another mesh than Abaqus makes.
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_PLANES = {"CPS": "stress", "CPE": "strain", "CAX": "axisymmetric"}
_CONSTRAINTS = ("TIE", "MPC", "EQUATION", "COUPLING", "RIGIDBODY", "CONTACTPAIR")


def read_abaqus(path: Path) -> RawMesh:
    return mesh_of(read_cards(path), path)


def mesh_of(cards: list[Card], path: Path) -> RawMesh:
    model = read_model(cards)
    owners = {"": model, **model.instances}
    elements = {
        (name, number): element
        for name, part in owners.items()
        for number, element in part.elements.items()
    }
    _check_kinds(elements)
    if ignored := [word for word in _CONSTRAINTS if any(card.keyword == word for card in cards)]:
        warn(
            f"{path}: only the mesh is read; *{', *'.join(ignored)} has no effect, but see `import`"
        )
    for card in cards:
        if names := unknown_options(card):
            warn(f"{path}: {card.place}: {', '.join(names)[:80]} is unknown, and has no effect")
    dimension = max(one.shape.dimension for one in elements.values() if one.shape)
    if unused := {
        one.kind
        for one in elements.values()
        if not one.is_continuum and not _is_facet(one, dimension)
    }:
        warn(f"{path}: elements of type {', '.join(sorted(unused))} are left out")
    nodes = [(name, number) for name, part in owners.items() for number in part.nodes]
    rows = {node: row for row, node in enumerate(nodes)}
    points = np.array([owners[name].nodes[number] for name, number in nodes]).reshape(-1, 3)
    node_sets: dict[Key, Any] = {
        name: np.array([rows[node] for node in members if node in rows], dtype=int)
        for table in ("node_sets", "node_surfaces")
        for name, members in _named(model, table).items()
    }
    blocks = [*_element_blocks(model, elements, rows), *_surface_blocks(model, elements, rows)]
    planes = {_PLANES.get(one.kind[:3]) for one in elements.values()} - {None}
    if len(planes) > 1 and _PLANES["CAX"] in planes:
        raise InputError("it has both axisymmetric and plane elements, and a body has one kind")
    plane = "stress" if "stress" in planes else next(iter(planes), None)
    return RawMesh(points, blocks, node_sets, ignores_case=True, plane=plane)


def _is_facet(element: Element, dimension: int) -> bool:
    return element.shape is not None and element.shape.dimension == dimension - 1


def _check_kinds(elements: dict[Member, Element]) -> None:
    if not elements:
        raise InputError("there is no *ELEMENT with data in it; is this an Abaqus input file?")
    highest = max((one.shape.dimension for one in elements.values() if one.shape), default=0)
    kinds = {
        one.kind
        for one in elements.values()
        if not one.is_continuum and (highest < 2 or (one.shape and one.shape.dimension == highest))
    }
    if kinds:
        raise InputError(
            f"elements of type {', '.join(sorted(kinds))} do not fill a body: shells and beams "
            "are not supported; mesh it with continuum elements (CPS, CPE, CAX or C3D)"
        )


def read_model(cards: list[Card]) -> Part:
    current = model = Part({})
    parts: dict[str, Part] = {}
    opening: Card | None = None
    for card in cards:
        with blamed_on(card.place):
            if card.keyword in _GENERATORS or (card.keyword == "SYSTEM" and card.lines):
                raise InputError("this keyword is not supported; write out the nodes and elements")
            if card.keyword == "PART":
                opening = card
                current = parts[model.name(card.option("NAME"))] = Part(model.spellings)
            elif card.keyword == "INSTANCE":
                opening, current = card, _instantiate(card, parts, model)
            elif card.keyword in ("ENDPART", "ENDINSTANCE"):
                if opening and opening.keyword == "INSTANCE":
                    move(current, opening)
                opening, current = None, model
            else:
                current.read(card)
    if opening:
        raise InputError(f"{opening.place}: it has no *END {opening.keyword}")
    if not model.instances and not model.elements:
        model.instances = parts
    return model


def _instantiate(card: Card, parts: dict[str, Part], model: Part) -> Part:
    name, part = model.name(card.option("NAME")), parts.get(card.option("PART").upper())
    if part is None:
        raise InputError(f"no part named {card.option('PART')!r} is defined above")
    if name in model.instances:
        raise InputError(f"instance {card.option('NAME')!r} is defined twice")
    if sum(len(one.elements) for one in (part, *model.instances.values())) > CELL_LIMIT:
        raise InputError(f"the instances exceed the limit of {CELL_LIMIT:,} cells")
    model.instances[name] = deepcopy(part, {id(model.spellings): model.spellings})
    return model.instances[name]


def move(instance: Part, card: Card) -> None:
    """Translate, then rotate by an angle in degrees about the axis from one point to another."""
    rows = [np.array([real(word) for word in row]) for row in card.rows()]
    points = np.array(list(instance.nodes.values())).reshape(-1, 3)
    if rows and len(rows[0]) <= 3:
        shift = rows.pop(0)
        points[:, : len(shift)] += shift
    if rows:
        turn = rows[0]
        if len(rows) > 1 or len(turn) != 7 or not 0 < np.linalg.norm(turn[3:6] - turn[:3]) < np.inf:
            raise InputError("a rotation takes two different points on its axis and an angle")
        axis = (turn[3:6] - turn[:3]) / np.linalg.norm(turn[3:6] - turn[:3])
        matrix = Rotation.from_rotvec(turn[6] * axis, degrees=True).as_matrix()
        points = turn[:3] + (points - turn[:3]) @ matrix.T
    instance.nodes = dict(zip(instance.nodes, points.tolist(), strict=True))


def _named(model: Part, table: str) -> dict[str, set[Any]]:
    """The sets of one kind, by every name that selects them.

    An instance's set is INSTANCE.SET. Plain SET is that set in all instances, unless the
    assembly has a set of that name.
    """
    own, spell = getattr(model, table), model.spellings
    named = defaultdict(set, {spell[name]: set(members) for name, members in own.items()})
    for owner, instance in model.instances.items():
        for name, members in getattr(instance, table).items():
            if table == "surfaces":
                placed: set[Any] = {((owner, number), face) for (_, number), face in members}
            else:
                placed = {(owner, number) for _, number in members}
            named[f"{spell[owner]}.{spell[name]}"] |= placed
            if name not in own:
                named[spell[name]] |= placed
    return named


def _node_rows(member: Member, element: Element, rows: dict[Member, int]) -> list[int]:
    try:
        return [rows[member[0], node] for node in element.nodes]
    except KeyError as error:
        raise InputError(
            f"element {member[1]} uses node {error.args[0][1]}, which is not defined"
        ) from None


def _element_blocks(
    model: Part, elements: dict[Member, Element], rows: dict[Member, int]
) -> Iterator[Block]:
    sets = _named(model, "element_sets")
    for owner, instance in model.instances.items():
        cells = {(owner, number) for number, one in instance.elements.items() if one.is_continuum}
        sets.setdefault(model.spellings[owner], cells)
    alike: dict[tuple[Shape, int, str], dict[Member, int]] = defaultdict(dict)
    for member, element in elements.items():
        if element.shape:
            loose_kind = "" if element.is_continuum else element.kind
            places = alike[element.shape, len(element.nodes), loose_kind]
            places[member] = len(places)
    for (shape, _, loose_kind), places in alike.items():
        nodes = np.array([_node_rows(member, elements[member], rows) for member in places])
        groups: dict[Key, Any] = {
            name: np.array([places[one] for one in members if one in places], dtype=int)
            for name, members in sets.items()
        }
        yield Block(shape, nodes, groups, loose_kind=loose_kind)


def _surface_blocks(
    model: Part, elements: dict[Member, Element], rows: dict[Member, int]
) -> Iterator[Block]:
    for name, faces in _named(model, "surfaces").items():
        alike = defaultdict(list)
        for member, face in sorted(faces):
            if (element := elements.get(member)) is None:
                raise InputError(f"surface {name} uses element {member[1]}, which is not defined")
            if element.shape is None:
                continue
            sides = {f"S{side}": one for side, one in enumerate(element.shape.facets, start=1)}
            if not element.is_continuum:
                chosen = [tuple(range(len(element.shape.corners)))]
            elif not face:
                chosen = element.shape.facets
            elif face in sides:
                chosen = [sides[face]]
            else:
                raise InputError(f"surface {name}: a {element.kind} has no face {face[:40]}")
            nodes = _node_rows(member, element, rows)
            for corners in chosen:
                loose_kind = "" if element.is_continuum else element.kind
                alike[len(corners), not face, loose_kind].append([nodes[one] for one in corners])
        for (count, free, loose_kind), facets in alike.items():
            groups: dict[Key, Any] = {name: np.arange(len(facets))}
            yield Block(FACET_SHAPES[count], np.array(facets), groups, free, loose_kind)
