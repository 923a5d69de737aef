"""CalculiX's own test decks, imported and solved, against the results that come with them.

    calculix.py [FOLDER [NAME…]]

Debian's package calculix-ccx-test has them. Each case is run as it was imported, but with a probe
at the nodes that its deck prints, and at the deck's own frequencies. A difference is the largest in
any displacement, over the largest displacement; or else the largest relative one in a frequency.
"""

import gzip
import re
import sys
import warnings
from pathlib import Path

import numpy as np
from harness import WORK

import visco_rom as vr
from visco_rom.meshing.abaqus import read_model
from visco_rom.meshing.abaqus_cards import read_cards

FOLDER = Path(sys.argv[1] if sys.argv[1:] else "/usr/share/doc/calculix-ccx-test/examples/test")
MOST_PROBES, MOST_BYTES = 100, 400_000
NUMBERS = r"((?: +\d+(?: +[-+\d.E]+)+ *\n)+)"


def text_of(name):
    plain = FOLDER / name
    content = (
        plain.read_bytes() if plain.exists() else gzip.decompress(Path(f"{plain}.gz").read_bytes())
    )
    return content.decode(errors="replace")


def table(rows):
    return np.array([row.split() for row in rows.splitlines()], dtype=float)


def columns(file):
    return np.loadtxt(WORK / "results" / file, delimiter=",", skiprows=1, ndmin=2)


def compared(deck, summary, printed, refine):
    """Our values, theirs, and the sizes that a difference is relative to."""
    case, command = summary["case"], summary["command"].split()[1]
    if command == "modes":
        theirs = table(re.search(NUMBERS, printed.partition("E I G E N V A L U E")[2])[1])[:, 3]
        read = vr.read_case(case, {"mesh.refine": refine})
        return (
            np.array(vr.modes_case(read, WORK / "results", len(theirs))["frequencies"]),
            theirs,
            theirs,
        )
    last_step = printed.rpartition("T O T A L   E F F E C T I V E")[2]
    blocks = re.findall(r"displacements .* set (\S+) and time +(\S+)\s*?\n" + NUMBERS, last_step)
    if not (blocks := [one for one in blocks if one[0] == blocks[0][0]]):
        return None
    places = np.array([float(one[1]) for one in blocks])
    theirs = np.array([table(one[2]) for one in blocks])
    model = read_model(read_cards(deck))
    meshed = [node for one in model.elements.values() for node in one.nodes]
    theirs = theirs[:, np.isin(theirs[0, :, 0], meshed)]
    if not (theirs := theirs[:, :: theirs.shape[1] // MOST_PROBES + 1]).size:
        return None
    nodes, d = (
        model.nodes,
        vr.read_case(case).tables.mesh.load(True).dimension,
    )
    changes = {"probe": [{"name": f"{n:g}", "at": nodes[n][:d]} for n in theirs[0, :, 0]]}
    changes["mesh.refine"] = refine
    theirs = theirs[:, :, 1 : d + 1].reshape(len(theirs), -1)
    if command == "response":
        theirs = theirs[::2] + 1j * theirs[1::2]
        changes["frequency"] = {"values": places[::2].tolist()}
        vr.response_case(vr.read_case(case, changes), WORK / "results")
        found = columns("response.csv")
        ours = found[:, 1::2] * np.exp(1j * np.radians(found[:, 2::2]))
    else:
        vr.run_case(vr.read_case(case, changes), WORK / "results")
        times, *found = columns("probes.csv").T
        ours = np.transpose([np.interp(places, times, one) for one in found])
    return ours, theirs, np.abs(theirs).max()


warnings.simplefilter("ignore")
names = sys.argv[2:] or sorted({one.name.partition(".")[0] for one in FOLDER.glob("*.inp*")})
counts = dict.fromkeys(["refused", "listed with status 3", "whole", "compared", "within 2 %"], 0)
for name in names:
    deck = WORK / f"{name}.inp"
    if deck.write_text(text_of(deck.name)) > MOST_BYTES:
        continue
    try:
        summary = vr.import_deck(deck, WORK / name)
    except vr.InputError:
        counts["refused"] += 1
        continue
    counts["whole" if summary["complete"] else "listed with status 3"] += 1
    printed = text_of(f"{name}.dat.ref") if summary["complete"] else None
    if printed and (found := compared(deck, summary, printed, 0)):
        ours, theirs, sizes = found
        difference, more = (np.abs(ours - theirs) / sizes).max(), ""
        if difference >= 0.02:
            moved = (np.abs(compared(deck, summary, printed, 1)[0] - ours) / sizes).max()
            more = f"; refining once moves ours by {100 * moved:.2f} %"
        counts["compared"] += 1
        counts["within 2 %"] += bool(difference < 0.02)
        print(
            f"{name:20} {summary['command'].split()[1]:9} {100 * difference:.2f} %{more}",
            flush=True,
        )
print(counts)
