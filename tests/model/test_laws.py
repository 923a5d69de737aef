"""A new law is one class. This one is defined outside the package, which it needs no change to."""

from helpers import ROOT, python

SCRIPT = """
from dataclasses import dataclass, replace

import numpy as np

from visco_rom.model.inputs import Positive
from visco_rom.model.relaxation import Prony, Relaxation


@dataclass(frozen=True)
class Zener(Relaxation, stored_as="Zener"):
    # Its series is off on purpose, to show which of the two each analysis takes.

    share: Positive
    time: Positive

    def dynamic(self, s):
        return 1 - self.share / (1 + s * self.time)

    @property
    def series(self):
        return Prony([self.share], [2 * self.time])

    def scaled(self, factor):
        return replace(self, time=factor * self.time)


import visco_rom as vr
from helpers import difference, read_csv

base = ["dg={}", "mesh.cells=[3,3]", "mesh.plane=stress", "time={end=0.2, steps=200}",
        "load.0.history=sin(60*t)", "frequency={start=1, stop=10, count=4}",
        "reduction={tolerance=1e-6}",
        "material.0={density=965, young_modulus=1e6, poisson_ratio=0.3, moduli='long-term', "
        "shift={c1=9, c2=100, reference=20}, temperature=25}"]
def case(law):
    return vr.read_case(vr.write_example("pulse"), [*base, f"material.0.shear_relaxation={law}"])
def prony(time):
    return case(f"{{weights=[0.5], times=[{time}]}}")
def agree(file, column):
    return difference(*(read_csv(f"{one}/{file}")[column] for one in "ab")) < 1e-4

vr.run_case(case("{share=0.5, time=0.02}"), "a"), vr.run_case(prony(0.04), "b", full=True)
assert agree("probes.csv", "p.ux")
vr.response_case(case("{share=0.5, time=0.02}"), "a"), vr.response_case(prony(0.02), "b")
assert agree("response.csv", "p.ux.phase")
vr.replay_response("a/model.h5", "a", overrides=["material.0.shear_relaxation.time=0.03"])
vr.response_case(prony(0.03), "b")
assert agree("response.csv", "p.ux.phase")
try:
    case("{share=0.5, time=-1}")
except vr.InputError as error:
    print(error)
"""


def test_a_new_law_serves_case_files_both_domains_reduction_and_replay(tmp_path):
    done = python("-c", f"import sys; sys.path.insert(0, '{ROOT}/tests')\n{SCRIPT}", cwd=tmp_path)
    assert "material.0.shear_relaxation.time: this must be positive" in done.stdout
