"""report.html, opened in a real browser."""

import io
import shutil

import matplotlib.image
import numpy as np
import pytest
from helpers import command, read_csv
from playwright.sync_api import sync_playwright

import visco_rom as vr

MARKUP = "</script><img src=x onerror=alert(1)><b>$name</b>"
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic",
         "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]  # fmt: skip


@pytest.fixture(scope="module")
def opened():
    chromium = shutil.which("chromium")
    assert chromium, "these tests need chromium, which `make test` installs"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        faults = []

        def open_report(folder):
            page = browser.new_page(offline=True, viewport={"width": 1200, "height": 1200})
            page.set_default_timeout(120_000)
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on("request", lambda one: one.url.startswith("http") and faults.append(one))
            page.goto((folder / "report.html").as_uri())
            page.wait_for_selector("body[data-drawn]")
            assert not faults
            return page

        yield open_report
        assert not faults


def picture(page):
    return matplotlib.image.imread(io.BytesIO(page.locator("#part").screenshot()))[..., :3]


def drawn(page, name):
    """The points of a patch."""
    find = "name => ['x', 'y', 'z'].map(key => part.data.find(one => one.name == name)[key])"
    points = np.array(page.evaluate(find, name), dtype=float).T
    return points[np.isfinite(points[:, 0])]


def test_check_shows_the_part_and_it_can_be_turned(opened, tmp_path):
    vr.check_case(vr.write_example("mount", tmp_path), tmp_path)
    page = opened(tmp_path)
    legend = page.locator("#part .legendtext").all_text_contents()
    assert {"material.0 on rubber", "support.0 on base", "probe payload", "boundary base"} <= set(
        legend
    )
    assert abs(drawn(page, "support.0 on base")[:, 2]).max() < 2e-4
    before = picture(page)
    assert (before.min(axis=2) < 0.85).mean() > 0.05
    box = page.locator("#part").bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 550, box["y"] + 200, steps=4)
    page.mouse.up()
    assert (abs(picture(page) - before).max(axis=2) > 0.1).mean() > 0.02


def test_a_run_has_plots_that_zoom_and_its_text_stays_text(opened, tmp_path):
    changes = {"probe.0.name": MARKUP, "time.steps": 30_000, "reduction": {"tolerance": 0.01}}
    case = vr.write_example("sandwich", tmp_path).rename(tmp_path / "<i>beam.toml")
    vr.run_case(vr.read_case(case, changes), tmp_path / "run")
    summary = vr.replay(tmp_path / "run/model.h5", tmp_path / "replay", None, ["load.0.scale=2"])
    assert opened(tmp_path / "run").locator("h1").text_content() == "<i>beam.toml"
    page = opened(tmp_path / "replay")
    assert page.locator("img, b, i").count() == 0
    assert page.locator(".gtitle").text_content() == f"displacement at {MARKUP}"
    text, peak = page.locator("body").inner_text(), summary["peaks"][f"{MARKUP}.uy"]["value"]
    for words in f"{MARKUP}.uy", f"{peak:.5g}", "load.0.scale = 2", "reduction 0.", vr.__version__:
        assert words in text
    chart = "document.querySelector('#charts div')"
    assert page.evaluate(f"Math.min(...{chart}.data[1].y)") == pytest.approx(peak, rel=1e-6)
    box = page.locator("#charts > div").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 250, steps=4)
    page.mouse.up()
    assert 0.02 < np.ptp(page.evaluate(f"{chart}.layout.xaxis.range")) < 0.1


def test_mode_shapes_from_two_ranks(opened, tmp_path):
    case = vr.write_example("sandwich", tmp_path)
    command("modes", case, "-n", 2, "--damped", "-o", tmp_path, ranks=2)
    page = opened(tmp_path)
    assert f"{read_csv(tmp_path / 'frequencies.csv')['loss_factor'][1]:.4g}" in page.content()
    for number, nodes in (1, 0), (2, 1):
        page.select_option("#shape", index=number)
        x, y, _ = drawn(page, "material.1 on core").T
        deflection = (y - 0.0025)[np.argsort(x)][np.sort(x) > 0.05]
        assert abs(deflection).max() == pytest.approx(0.08 * 0.3, rel=0.1)
        assert np.count_nonzero(np.diff(np.sign(deflection[abs(deflection) > 2e-3]))) == nodes


def test_a_large_mesh_stays_under_10_mb(opened, tmp_path):
    changes = ["mesh.cells=[300,300]", "dg={degree=1}"]
    vr.check_case(vr.read_case(vr.write_example("pulse", tmp_path), changes), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 8e6
    page = opened(tmp_path)
    assert "simplified" in page.locator("body").inner_text()
    assert np.ptp(drawn(page, "material.0"), axis=0) == pytest.approx([1, 1, 0], abs=0.01)
