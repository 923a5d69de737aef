"""A mesh that is spread over several files is one mesh to checkpoints, models and bases."""

import firedrake as fd
import meshio
import numpy as np
import pytest
from helpers import ROOT, python

import visco_rom as vr
from visco_rom.io import fingerprint, stored_case
from visco_rom.meshing import load
from visco_rom.meshing.companions import portable

CASE = """
time = { end = 0.2, steps = 40 }
reduction = { tolerance = 0.01 }
material = [{ density = 1000.0, young_modulus = 1e6, poisson_ratio = 0.0 }]
support = [{ where = "x < 1e-6" }]
load = [{ body_force = [1e3, 0], history = "sin(pi*t/0.2)**2" }]
probe = [{ name = "p", at = [0.9, 0.1] }]
"""
DECK = "*INCLUDE, INPUT=parts/nodes.inp\n*ELEMENT, TYPE=CPE4\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n"
KEPT = {"output.checkpoint_every": 20}


def write(folder, suffix, length):
    points = np.array([[x, y] for y in (0, 0.2) for x in (0, length / 2, length)])
    if suffix == "inp":
        (folder / "parts").mkdir(exist_ok=True)
        rows = [f"{number}, {x}, {y}" for number, (x, y) in enumerate(points, start=1)]
        (folder / "parts/nodes.inp").write_text("\n".join(["*NODE", *rows]))
        (folder / "bar.inp").write_text(DECK)
    else:
        meshio.write(
            folder / "bar.xdmf", meshio.Mesh(points, {"quad": [[0, 1, 4, 3], [1, 2, 5, 4]]})
        )
    (folder / "case.toml").write_text(f"mesh.file = 'bar.{suffix}'{CASE}")
    return folder / "case.toml"


@pytest.mark.parametrize("suffix", ["inp", "xdmf"])
def test_a_checkpoint_and_a_model_notice_a_change_in_another_file(tmp_path, suffix):
    case = vr.read_case(write(tmp_path, suffix, 1), KEPT)
    vr.run_case(case, tmp_path / "full", full=True)
    vr.run_case(case, tmp_path / "full", full=True, resume=True)
    vr.run_case(case, tmp_path / "reduced")
    vr.replay(tmp_path / "reduced/model.h5", tmp_path / "again", case.path)

    write(tmp_path, suffix, 2)
    with pytest.raises(vr.InputError, match=r"what mesh\.file reads was"):
        vr.run_case(case, tmp_path / "full", full=True, resume=True)
    with pytest.raises(vr.InputError, match=r"changing mesh\.file needs a new model"):
        vr.replay(tmp_path / "reduced/model.h5", tmp_path / "again", case.path)


def test_files_from_before_this_was_recorded_open_with_a_warning(tmp_path, monkeypatch):
    case = vr.read_case(write(tmp_path, "inp", 1), KEPT)
    with monkeypatch.context() as earlier:
        for module in fingerprint, stored_case:
            earlier.setattr(module, "companion_digest", lambda _: "")
        vr.run_case(case, tmp_path / "full", full=True)
        vr.run_case(case, tmp_path / "reduced")
    with pytest.warns(vr.ViscoWarning, match="checkpoint is too old"):
        vr.run_case(case, tmp_path / "full", full=True, resume=True)
    with pytest.warns(vr.ViscoWarning, match="model is too old"):
        vr.replay(tmp_path / "reduced/model.h5", tmp_path / "again", case.path)


@pytest.mark.parametrize("suffix", ["inp", "xdmf"])
def test_a_basis_holds_its_whole_mesh(tmp_path, suffix):
    vr.run_case(vr.read_case(write(tmp_path, suffix, 1), {"output.basis": True}), tmp_path / "out")
    write(tmp_path, suffix, 2)
    model = vr.load_model(tmp_path / "out/model.h5")
    result = model.with_basis(tmp_path / "out/basis.h5").solve()
    field = result.final.displacement
    assert field.function_space().mesh().coordinates.dat.data_ro.max() == 1
    (at_probe,) = fd.PointEvaluator(field.function_space().mesh(), [[0.9, 0.1]]).evaluate(field)
    assert at_probe[0] == pytest.approx(result["p.ux"][-1])

    longer = vr.Problem(
        vr.read_mesh(tmp_path / f"bar.{suffix}"),
        vr.Material(density=1000, young_modulus=1e6, poisson_ratio=0),
    )
    with pytest.raises(vr.InputError, match=r"another mesh, whose volume is 0\.2 and not 0\.4"):
        model.with_basis(tmp_path / "out/basis.h5", longer)


@pytest.mark.filterwarnings("ignore::visco_rom.runtime.errors.ViscoWarning")
def test_a_deck_in_one_text_is_the_same_mesh(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests/meshing")
    from mesh_files import ASSEMBLY

    (tmp_path / "inner.inp").write_text(ASSEMBLY)
    (tmp_path / "outer.inp").write_text("*Include, input=inner.inp")
    (tmp_path / "copy.inp").write_bytes(portable(tmp_path / "outer.inp")[0])
    np.testing.assert_equal(*(vars(load(tmp_path / f"{n}.inp")) for n in ("inner", "copy")))


def test_every_rank_may_save_a_loaded_model_to_one_file(tmp_path):
    vr.run_case(write(tmp_path, "inp", 1), tmp_path)
    code = """if True:
        from mpi4py import MPI
        import visco_rom as vr
        model = vr.load_model("model.h5")
        result = model.solve()
        for _ in range(30):
            MPI.COMM_WORLD.barrier()
            model.save("copy.h5")
            result.save("copy.csv")
    """
    python("-m", "mpi4py", "-c", code, ranks=2, cwd=tmp_path)
    assert vr.load_model(tmp_path / "copy.h5").size == vr.load_model(tmp_path / "model.h5").size
    assert not list(tmp_path.glob(".*partial*"))
