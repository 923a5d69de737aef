"""Programs and files that worked with a release keep working.

`stored/` only ever grows. After adding to the public API, pin it by running this file as a script.
"""

import argparse
import inspect
import json
import shutil

import meshio
import pytest
from helpers import ROOT, difference, read_csv

import visco_rom as vr
from visco_rom.cli.arguments import parser
from visco_rom.io.case import CaseTables, annotations_of, table_in
from visco_rom.model.settings import ReductionSettings

STORED = ROOT / "tests/stored"
# Users get these from a call and do not construct them, so only their members are public.
RETURNED = {"AccurateRun", "Basis", "Comparison", "Energy", "ErrorBudget", "Frame", "FullModel",
            "Modes", "RandomResponse", "ReducedModel", "Response", "Result", "Snapshots",
            "StateSpace", "WholeStateModel"}  # fmt: skip
INTERNAL = {"vectors", "weight", "space", "equations", "lost", *dir(tuple)}


def members(kind):
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())} - INTERNAL
    return sorted(name for name in names if not name.startswith("_"))


def arguments(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        by_place = f" at {place}" if one.kind == one.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({one.name}{by_place})"
        if one.default is not one.empty and isinstance(one.default, str | int | float | None):
            yield f"{name}({one.name}={one.default!r})"


def case_keys(table, prefix):
    for key, annotation in annotations_of(table).items():
        yield prefix + key
        if inner := table_in(annotation):
            yield from case_keys(inner, f"{prefix}{key}.")


def surface():
    for name in vr.__all__:
        value = getattr(vr, name)
        yield name
        if name in RETURNED:
            for member in members(value):
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield from arguments(f"{name}.{member}", method)
        elif not (inspect.isclass(value) and issubclass(value, BaseException)):
            yield from arguments(name, value)
    yield from case_keys(CaseTables, "case: ")
    commands = next(one for one in parser()._actions if isinstance(one, argparse._SubParsersAction))
    for name, own in commands.choices.items():
        yield from (f"visco-rom {name} {flag}" for flag in own._option_string_actions)


def test_the_public_api_is_as_pinned():
    pinned, present = set((STORED / "api.txt").read_text().splitlines()), set(surface())
    assert not pinned - present, "this breaks programs that were written against a release"
    assert not present - pinned, "pin what was added, if it is meant to be public"


@pytest.fixture(params=sorted(path.name for path in STORED.iterdir() if path.is_dir()))
def stored(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


def test_a_stored_model_and_its_basis_replay(stored, tmp_path):
    summary = vr.replay(stored / "model.h5", tmp_path, overrides=["output.fields=true"])
    found, expected = (read_csv(path) for path in (tmp_path / "probes.csv", stored / "reduced.csv"))
    assert found.dtype.names == expected.dtype.names
    assert max(difference(found[name], expected[name]) for name in found.dtype.names) < 1e-9
    written = json.loads((stored / "summary.json").read_text())
    assert summary["error_estimate"] == pytest.approx(written["error_estimate"], rel=1e-6)
    mesh = meshio.read(tmp_path / "fields/000040.vtu")
    corner = mesh.point_data["displacement"][(abs(mesh.points - [2, 1, 0]) < 1e-9).all(axis=1)]
    assert corner[:, 0].mean() == pytest.approx(expected["tip.ux"][-1])


def test_a_model_of_format_1_says_that_its_estimate_is_the_older_one(tmp_path):
    vr.load_model(STORED / "1/model.h5").save(tmp_path / "again.h5")
    for path in STORED / "1/model.h5", tmp_path / "again.h5":
        with pytest.warns(vr.ViscoWarning, match="its error estimate is the older one"):
            assert vr.replay(path, tmp_path)["estimator"] == 1


@pytest.mark.parametrize("named", [{}, {"time.scheme": "crank-nicolson"}])
def test_a_checkpoint_of_format_1_keeps_its_scheme_through_later_ones(named, tmp_path):
    folder = shutil.copytree(STORED / "1", tmp_path / "stored")
    for end in 2, 3:
        case = vr.read_case(folder / "case.toml", named | {"time.end": end, "time.steps": 20 * end})
        assert vr.run_case(case, folder, full=True, resume=True)["scheme"] == "crank-nicolson"
    assert vr.run_case(case, tmp_path, full=True)["scheme"] == named.get("time.scheme", "tr-bdf2")


def test_a_stored_case_resumes_from_its_stored_checkpoint(stored):
    summary = vr.run_case(stored / "case.toml", stored, full=True, resume=True)
    found, expected = (read_csv(stored / name) for name in ("probes.csv", "full.csv"))
    assert max(difference(found[name], expected[name]) for name in expected.dtype.names) < 1e-9
    assert summary["full_solves"] == 20 * {"crank-nicolson": 1, "tr-bdf2": 2}[summary["scheme"]]
    assert {"dofs", "ranks", "volume", "seconds", "versions"} <= set(summary)


@pytest.mark.parametrize("kind", ["nonlinear", "preloaded"])
def test_the_stored_files_of_large_strain_replay_and_resume(kind, tmp_path):
    """Newton's method stops at a tolerance, so another machine may differ by that."""
    folder = shutil.copytree(STORED / "3" / kind, tmp_path / kind)
    summary = vr.replay(folder / "model.h5", tmp_path, overrides=["output.fields=['von_mises']"])
    resumed = vr.run_case(folder / "case.toml", folder, full=True, resume=True)
    for results, name in (tmp_path, "reduced.csv"), (folder, "full.csv"):
        found, expected = read_csv(results / "probes.csv"), read_csv(folder / name)
        assert max(difference(found[x], expected[x]) for x in ("u.uy", "f.fy", "s.mises")) < 1e-4
    assert summary["tolerance_met"]
    assert summary["preload"]["f.fy"] == pytest.approx(2e4, rel=0.01)
    assert summary["largest_strain"] == pytest.approx(resumed["largest_strain"], rel=0.05)
    assert meshio.read(tmp_path / "fields/000010.vtu").point_data["von_mises"].max() > 0


def test_reduce_names_each_key_of_a_reduction():
    assert set(annotations_of(ReductionSettings)) < set(
        inspect.signature(vr.FullModel.reduce).parameters
    )


if __name__ == "__main__":
    lines = {*surface(), *(STORED / "api.txt").read_text().splitlines()}
    (STORED / "api.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))
