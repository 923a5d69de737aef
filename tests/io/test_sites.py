"""Stored vectors find their unknowns by position, and a folder takes one run at a time."""

import fcntl
import subprocess
import sys

import h5py
import numpy as np
import pytest
from helpers import ENVIRONMENT, launch
from mpi4py import MPI

import visco_rom as vr
from visco_rom.io.folder import LOCK, output_folder
from visco_rom.io.vector_file import read_vectors, write_vectors


def stored_and_read(tmp_path, written, asked):
    values = np.arange(float(written.size))[None]
    write_vectors(tmp_path / "v.h5", "basis", {}, MPI.COMM_SELF, written, {"v": values}, {})
    with h5py.File(tmp_path / "v.h5") as file:
        return read_vectors(file, "v", asked).reshape(asked.shape)


def test_nodes_are_found_despite_round_off_and_however_close(tmp_path):
    random = np.random.default_rng(0)
    # Half of them lie within a billionth of the body.
    sites = random.random((2000, 3)) * np.repeat([1, 1e-9], 1000)[:, None]
    order = random.permutation(len(sites))
    found = stored_and_read(tmp_path, sites, sites[order] + 1e-15 * random.normal(size=sites.shape))
    assert (found[:, 0] == 3 * order).all()


def test_other_or_coincident_nodes_are_refused(tmp_path):
    sites = np.array([[0, 0], [0.5, 1], [0.5, 1.0]])
    assert stored_and_read(tmp_path, sites, sites).ravel().tolist() == list(range(6))
    with pytest.raises(vr.InputError, match="coincide"):
        stored_and_read(tmp_path, sites, sites[::-1])
    with pytest.raises(vr.InputError, match="another mesh"):
        stored_and_read(tmp_path, sites[:2], sites[:2] + 1e-6)


def test_a_run_on_another_node_holds_the_folder_by_its_file(tmp_path):
    """Only the lock on the file would reach another node, so the other process takes no other."""
    hold = f"import fcntl; fcntl.lockf(f := open('{LOCK}', 'w'), {fcntl.LOCK_EX}); print(); input()"
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=tmp_path)
    with subprocess.Popen([sys.executable, "-uc", hold], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(vr.InputError, match="another run"), output_folder(tmp_path, True):
            pass
        other.communicate(b"\n")
    with output_folder(tmp_path, True):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("joined", [{}, {"PMIX_RANK": "0"}])
def test_tasks_that_slurm_did_not_join_say_so(joined):
    environment = ENVIRONMENT | {"SLURM_STEP_NUM_TASKS": "4"} | joined
    done = subprocess.run(
        launch("-m", "visco_rom", "example"), env=environment, capture_output=True
    )
    assert (b"--mpi=pmix" in done.stderr) != bool(joined)
