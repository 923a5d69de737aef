"""Each analysis from a case file: full, reduced and replayed, on one rank and on two."""

import numpy as np
import pytest
import rods
from helpers import command, difference, python, read_csv, read_summary
from scipy.optimize import newton
from scipy.signal import lsim

import visco_rom as vr

LAYER = rods.LAWS["fractional"]
ROD = f"""
mesh = {{ size = [1, {rods.WIDTH}], cells = [24, 1] }}
elements = {{ degree = 3 }}
support = [{{ on = "left", displacement = [1, 0], history = "{rods.HISTORY}" }}]
probe = [
    {{ name = "p", at = [{rods.X}, 0.02] }},
    {{ name = "a", at = [{rods.X}, 0.02], quantity = "acceleration" }},
    {{ name = "m", at = [{rods.X}, 0.02], quantity = "von_mises" }},
]
time = {{ end = {rods.END}, steps = 800 }}
frequency = {{ values = [0.05, 0.3, 0.6] }}
random = {{ psd = [[0.05, 2.0], [0.8, 2.0]] }}
output = {{ shock_spectrum = {{ start = 0.2, stop = 2, count = 4 }} }}
reduction = {{ tolerance = 1e-4, natural_modes = 2 }}

[[material]]
density = 1
young_modulus = 1
poisson_ratio = 0
moduli = "instantaneous"
relaxation = {{ weight = 0.8, time = 0.3, order = 0.55 }}
"""
SCRIPT = """
import warnings
import visco_rom as vr
warnings.simplefilter("ignore", vr.ViscoWarning)
vr.run_case("rod.toml", "full/run", full=True)
vr.response_case("rod.toml", "full/response")
vr.random_case("rod.toml", "full/random")
vr.modes_case("rod.toml", "full/modes", 2, damped=True, full=True)
vr.run_case("creep.toml", "full/creep", full=True)
vr.run_case("rod.toml", "reduced/run")
vr.modes_case("rod.toml", "reduced/modes", damped=True)
vr.run_case("creep.toml", "reduced/creep")
vr.replay("reduced/run/model.h5", "replay/run")
vr.replay_response("reduced/run/model.h5", "replay/response")
vr.replay_random("reduced/run/model.h5", "replay/random")
vr.replay_modes("reduced/run/model.h5", "replay/modes", damped=True)
vr.replay("reduced/creep/model.h5", "replay/creep")
"""
CREEP = """
mesh = { size = [1, 0.1], cells = [4, 2], plane = "stress" }
support = [{ on = "left", fix = ["x"] }, { on = "bottom", fix = ["y"] }]
load = [{ on = "right", traction = [3, 0] }]
probe = [{ name = "e", at = [0.4, 0.03], quantity = "strain" }]
time = { end = 1e4, steps = 25, first = 1e-2, spacing = "log", inertia = false }
reduction = { tolerance = 1e-4 }

[[material]]
density = 1
young_modulus = 10
poisson_ratio = 0.3
moduli = "instantaneous"
relaxation = { weights = [0.9], times = [2] }
"""


@pytest.fixture(scope="module", params=[1, 2], ids=["one rank", "two ranks"])
def done(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyses")
    (folder / "rod.toml").write_text(ROD)
    (folder / "creep.toml").write_text(CREEP)
    python("-c", SCRIPT, ranks=request.param, cwd=folder)
    return folder


def results(done, analysis):
    """Each folder of it, once its error figure is checked."""
    folders = sorted(done.glob(f"*/{analysis}"))
    assert len(folders) >= 2
    for folder in folders:
        summary = read_summary(folder)
        assert summary["error_budget"]["reduction"] <= 1e-4
        assert summary.get("tolerance_met", folder.parent.name == "full")
        assert (folder / "report.html").stat().st_size < 6e6
        yield folder, summary


def exact(frequencies):
    return rods.transfer([LAYER, LAYER], True, 2j * np.pi * frequencies)


def test_a_run_and_its_shock_spectrum(done):
    for folder, summary in results(done, "run"):
        found = read_csv(folder / "probes.csv")
        known = rods.in_time([LAYER, LAYER], True, found["time"])
        assert difference(found["p.ux"], known["p.ux"]) < 1e-3
        assert difference(found["m.mises"], abs(known["s.sxx"])) < 2e-3
        assert 0 < summary["error_budget"]["law"] < 2e-3
        assert summary["peaks"]["p.ux"]["value"] == found["p.ux"][abs(found["p.ux"]).argmax()]
        spectrum, times = read_csv(folder / "shock_spectrum.csv"), np.arange(3000) * rods.END / 800
        base = np.pad(known["a.ax"], (0, len(times) - 801))
        for omega, peak in zip(2 * np.pi * spectrum["frequency"], spectrum["a.ax"], strict=True):
            oscillator = [omega / 10, omega**2], [1, omega / 10, omega**2]
            assert peak == pytest.approx(abs(lsim(oscillator, base, times)[1]).max(), rel=5e-3)


def test_the_response_and_the_dynamic_stiffness(done):
    for folder, summary in results(done, "response"):
        table = read_csv(folder / "stiffness.csv")
        force = exact(table["frequency"])["r.fx"]
        assert table["stiffness"] == pytest.approx(abs(force), rel=2e-4)
        assert table["loss_angle"] == pytest.approx(np.angle(force, deg=True), abs=0.02)
        fine = np.linspace(0.05, 0.6, 20001)
        sizes = abs(exact(fine)["p.ux"])
        peak = {"value": sizes.max(), "frequency": fine[sizes.argmax()]}
        assert summary["peaks"]["p.ux"] == pytest.approx(peak, rel=5e-4)


def test_the_random_response(done):
    fine = np.linspace(0.05, 0.8, 20001)
    for folder, summary in results(done, "random"):
        for column, known in ("p.ux", "p.ux"), ("a.ax", "a.ax"), ("m.mises", "s.sxx"):
            variance = np.trapezoid(2 * abs(exact(fine)[known]) ** 2, fine)
            assert summary["rms"][column] == pytest.approx(variance**0.5, rel=3e-4)
        table = read_csv(folder / "psd.csv")
        assert difference(table["p.ux"], 2 * abs(exact(table["frequency"])["p.ux"]) ** 2) < 3e-4


def test_the_damped_modes(done):
    # The lowest two bend the rod, and all modes of one material obey s² + ω² E*(s) = 0.
    undamped = command("modes", "rod.toml", "--full", "-n", 2, "-o", "plain", cwd=done)
    assert "--damped" in undamped.stderr
    omegas = 2 * np.pi * read_csv(done / "plain/frequencies.csv")["frequency"]
    roots = np.array(
        [newton(lambda s, w=w: s * s + w * w * rods.modulus(LAYER, s), 0.6j * w) for w in omegas]
    )
    for folder, _ in results(done, "modes"):
        table = read_csv(folder / "frequencies.csv")
        assert table.dtype.names == ("mode", "frequency", "damping_ratio", "loss_factor")
        assert table["frequency"] == pytest.approx(roots.imag / (2 * np.pi), rel=1e-4)
        assert table["damping_ratio"] == pytest.approx(-roots.real / abs(roots), rel=1e-3)
        assert table["loss_factor"] == pytest.approx((roots**2).imag / (roots**2).real, rel=1e-3)
        masses = read_csv(folder / "participation.csv")["mass.y"] / rods.WIDTH
        assert masses == pytest.approx([0.613, 0.188], abs=0.004)  # Those of Euler's cantilever.


def test_creep(done):
    for folder, _ in results(done, "creep"):
        found = read_csv(folder / "probes.csv")
        assert found["time"] == pytest.approx([0, *np.geomspace(1e-2, 1e4, 25)])
        strain = 3 - 2.7 * np.exp(-found["time"] / 20)
        assert found["e.exx"] == pytest.approx(strain, rel=3e-4)
        assert found["e.eyy"] == pytest.approx(-0.3 * strain, rel=3e-4)


def test_the_commands_take_a_saved_model_and_print_the_answer(done):
    model, change = "reduced/run/model.h5", "material.0.relaxation.order=0.6"
    said = command("random", model, "--set", change, "-o", "again", cwd=done).stdout
    assert f"{read_summary(done / 'again')['rms']['p.ux']:.5g}" in said
    said = command("modes", model, "--damped", "-o", "again", cwd=done).stdout
    assert f"{read_summary(done / 'again')['loss_factors'][1]:.4g}" in said


@pytest.mark.parametrize(
    ("task", "changes", "words"),
    [
        (vr.run_case, ["material.0.loss_factor=-0.1"], "material.0.loss_factor"),
        (vr.run_case, ["material.0.relaxation={weight=0.5, time=1, order=1.2}"], "order must be"),
        (vr.random_case, ["random.psd=[[20, 1.0]]"], "no band"),
        (vr.random_case, ["random={}"], "random.psd"),
        (vr.random_case, [], r"\[random\]"),
        (vr.run_case, ["support=[]"], "creep of a free body"),
        (vr.run_case, ["time.scheme='crank-nicolson'"], "needs inertia"),
        (vr.run_case, ["time.spacing='linear'"], "go together"),
        (vr.run_case, ["output.shock_spectrum={start=1, stop=2, count=2}"], "acceleration"),
        (vr.response_case, ["frequency={values=[1], count=3}"], "in place of"),
    ],
)
def test_bad_input_is_refused_by_name(task, changes, words, tmp_path):
    (tmp_path / "creep.toml").write_text(CREEP)
    with pytest.raises(vr.InputError, match=words):
        task(vr.read_case(tmp_path / "creep.toml", changes), tmp_path / "out")
