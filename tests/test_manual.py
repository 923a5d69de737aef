"""The manual's examples, run as a new user would run them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ENVIRONMENT, ROOT, histories, pulse, python, read_csv, read_summary

import visco_rom as vr

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_script(tmp_path):
    (script,) = blocks("README.md", "python")
    python("-c", script + "result.save('probes.csv')", cwd=tmp_path)
    assert (tmp_path / "pulse.png").exists()
    found = read_csv(tmp_path / "probes.csv")
    fine = pulse(12, vr.HalfSine(0.02), 4, method={}).solve(0.25, 3200)
    gaps = [found[name] - values[::8] for name, values in fine.probes.items()]
    assert np.linalg.norm(gaps) < 0.01 * np.linalg.norm(histories(fine)[:, ::8])


def run_in_a_shell(scripts, folder):
    environment = ENVIRONMENT | {"PATH": f"{Path(sys.executable).parent}:{ENVIRONMENT['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", "".join(scripts)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_the_walk_from_a_raw_export_to_a_running_case(tmp_path):
    shutil.copy(ROOT / "docs/sweeps.txt", tmp_path)
    run_in_a_shell(blocks("docs/data.md", "sh"), tmp_path)
    law = read_summary(tmp_path / "fitted")["wlf"]
    assert (law["c1"], law["c2"]) == pytest.approx((9, 100), rel=0.03)  # It was made with these.
    warm, cold = (read_csv(tmp_path / name / "probes.csv")["top.ux"] for name in ("warm", "cold"))
    assert warm.max() > 2 * cold.max() > 0


def test_the_page_on_large_strain(tmp_path):
    run_in_a_shell(blocks("docs/large-strain.md", "sh"), tmp_path)
    assert read_summary(tmp_path / "mount/shock")["largest_strain"] > 0.2
    assert read_summary(tmp_path / "mount/modes")["preload"]["base.fy"] == pytest.approx(600)


def test_the_tutorial(tmp_path):
    run_in_a_shell(blocks("docs/tutorial.md", "sh")[1:], tmp_path)  # The first block installs.
    assert read_summary(tmp_path / "beam/reduced")["error"]["probes"] < 1e-3
    assert read_summary(tmp_path / "beam/stiffer")["tolerance_met"]
    assert (
        len(
            python(
                "-c", *blocks("docs/tutorial.md", "python"), cwd=tmp_path / "beam"
            ).stdout.splitlines()
        )
        == 3
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists() or target.startswith("gallery/"), target  # `make docs` makes that.
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings
            ]


def code_words(text):
    """The whole words that stand in code marks."""
    return {
        word for code in re.findall(r"`([^`\n]+)`", text) for word in re.findall(r"[\w-]+", code)
    }


def pinned(start):
    lines = (ROOT / "tests/stored/api.txt").read_text().splitlines()
    return [line.removeprefix(start) for line in lines if line.startswith(start)]


def test_each_key_of_a_case_is_described_under_its_own_table():
    sections = (ROOT / "docs/case-file.md").read_text().split("\n## ")
    by_table = {re.sub(r"\W", "", one.partition("\n")[0]): one for one in sections}
    for table, *path in (key.split(".") for key in pinned("case: ")):
        text = by_table[table] + (
            by_table["Places"] if path in (["on"], ["where"], ["at"], ["body"]) else ""
        )
        if table == "material" and len(path) == 2:  # The choices of a file have their own page.
            text += (ROOT / "docs/data.md").read_text()
        assert {table, *path} <= code_words(text), (table, path)


def test_each_flag_is_described_with_its_command():
    manual = (ROOT / "docs/commands.md").read_text()
    for name, flag in map(str.split, pinned("visco-rom ")):
        (row,) = re.findall(rf"^\| `{name}\b.*", manual.split("\n## ")[0], re.MULTILINE)
        shared = manual.split("## Flags of several commands")[1].split("\n## ")[0]
        own_page = (ROOT / "docs/data.md").read_text() if name == "fit" else ""
        assert flag in code_words(row + shared + own_page), (name, flag)


def test_the_reference_lists_each_public_name_once():
    page = (ROOT / "docs/api.md").read_text()
    assert sorted(re.findall(r"^   (\w+)$", page, re.MULTILINE)) == vr.__all__
