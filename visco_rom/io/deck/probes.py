"""The probes that a deck's requests for output stand for."""

import numpy as np

from ...meshing.abaqus_parts import Member
from ...meshing.trees import tree_of
from .attachments import Bodies
from .deck import Deck
from .mesh import DeckMesh
from .step import Step

_MOST_NODES = 8
_QUANTITIES = {"U": "displacement", "V": "velocity", "A": "acceleration"}


def add_probes(deck: Deck, mesh: DeckMesh, step: Step, bodies: Bodies, held: set[Member]) -> None:
    """A small set of nodes gives a probe each. With none, the node furthest from `held` does."""
    probes: dict[str, dict[str, object]] = {}
    supported = {str(one.get("on")).upper() for one in deck.tables.get("support", ())}
    for card in step.cards:
        if (
            card.keyword not in ("NODEPRINT", "NODEFILE", "NODEOUTPUT")
            or "NSET" not in card.options
        ):
            continue
        name = card.options["NSET"]
        asked = {word.upper() for row in card.rows() for word in row}
        nodes = (mesh.members("NSET", name) & mesh.nodes) - bodies.nodes.keys()
        if "RF" in asked and name.upper() in supported:
            probes[f"{name} force"] = {"on": name, "quantity": "reaction"}
            deck.settle(card)
        for node in sorted(nodes) if len(nodes) <= _MOST_NODES else ():
            for letter in sorted({word[:1] for word in asked} & _QUANTITIES.keys()):
                quantity = {} if letter == "U" else {"quantity": _QUANTITIES[letter]}
                probes[" ".join([_name(node), *quantity.values()])] = mesh.at([node]) | quantity
                deck.settle(card)
    for body in deck.tables.get("rigid", ()):
        probes[body["name"]] = {"body": body["name"]}
    if all(one.get("quantity") == "reaction" for one in probes.values()):
        ordered = sorted(mesh.nodes)
        points = np.array([mesh.position(node) for node in ordered])
        others = [mesh.position(node) for node in held] or [points.mean(axis=0)]
        far = ordered[tree_of(np.array(others)).query(points)[0].argmax()]
        probes[_name(far)] = mesh.at([far])
    for name, entry in probes.items():
        deck.add("probe", {"name": name} | entry)


def _name(node: Member) -> str:
    return f"{node[0]} node {node[1]}".strip()
