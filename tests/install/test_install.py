"""The installer, driven with tiny shell commands in place of compilers, apt-get and sudo."""

import io
import json
import os
import signal
import subprocess
import sys
import threading
import time
import venv
from collections.abc import Callable, Sequence
from pathlib import Path

import pytest

from visco_rom.install import SetupError, attach, debian, kernels, pins, recipe, set_up, verify
from visco_rom.install.build import Step, build
from visco_rom.install.lock import locked
from visco_rom.install.progress import Progress
from visco_rom.install.stack import Stack, cache_root, site_packages

ROOT = Path(__file__).resolve().parents[2]


def shell(name: str, script: str, needs: Sequence[str] = ()) -> Step:
    return Step(name, name.title(), ["sh", "-c", script], needs)


def run(stack: Stack, steps: Sequence[Step]) -> str:
    output = io.StringIO()
    build(stack, steps, os.environ, Progress(output))
    return output.getvalue()


@pytest.mark.parametrize("works", [True, False])
def test_kernels_are_compiled_once_and_a_failure_is_only_reported(stack, monkeypatch, works):
    script = f"import sys; print(sys.argv[1], file=open('trace', 'a')); sys.exit({not works})"
    monkeypatch.setattr(kernels, "_USUAL", script)
    stack.marker("kernels").parent.mkdir(parents=True)
    output = io.StringIO()
    for _ in range(2):
        kernels.compile_usual(stack, Progress(output))
    assert (stack.folder / "trace").read_text().count("dg") == (1 if works else 2)
    assert ("first use" in output.getvalue()) != works


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def write_script(path: Path, body: str) -> None:
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture
def stack(tmp_path: Path) -> Stack:
    return Stack(tmp_path / "stack")


@pytest.fixture
def trace(tmp_path: Path) -> Path:
    """A file to which the fake commands append what they did."""
    path = tmp_path / "trace"
    path.touch()
    return path


class TestBuild:
    def test_a_step_waits_for_those_it_needs(self, stack: Stack, trace: Path) -> None:
        steps = [shell("a", f"sleep 0.2; echo a >>{trace}"), shell("b", f"echo b >>{trace}", ["a"])]
        output = run(stack, steps)
        assert trace.read_text().split() == ["a", "b"]
        assert "[2/2] B: done" in output

    def test_independent_steps_overlap(self, stack: Stack, trace: Path) -> None:
        wait_for_b = f"timeout 20 sh -c 'until [ -s {trace} ]; do sleep 0.02; done'"
        run(stack, [shell("a", f"{wait_for_b}; echo a >>{trace}"), shell("b", f"echo b >>{trace}")])
        assert trace.read_text().split() == ["b", "a"]

    def test_a_failure_names_the_step_the_cause_and_the_log(self, stack: Stack) -> None:
        with pytest.raises(SetupError) as caught:
            run(stack, [shell("solver", "seq 1000; echo no Fortran compiler >&2; exit 3")])
        message = str(caught.value)
        assert "[1/1] Solver failed (exit status 3)" in message
        assert "| no Fortran compiler" in message
        assert str(stack.log("solver")) in message
        assert "| 500" not in message
        assert "\n500\n" in stack.log("solver").read_text()

    @pytest.mark.parametrize(
        ("command", "cause"),
        [(["no-such-compiler"], "No such file"), (["sh", "-c", "kill -9 $$"], "by signal 9")],
    )
    def test_a_silent_failure_is_explained(
        self, stack: Stack, command: list[str], cause: str
    ) -> None:
        with pytest.raises(SetupError, match=cause):
            run(stack, [Step("a", "A", command)])

    def test_a_failure_stops_the_step_beside_it(self, stack: Stack, trace: Path) -> None:
        steps = [
            shell("slow", f"echo $$ >{trace}; exec sleep 60"),
            shell("bad", f"until [ -s {trace} ]; do sleep 0.02; done; exit 1"),
        ]
        with pytest.raises(SetupError, match="Bad"):
            run(stack, steps)
        assert not is_running(int(trace.read_text()))
        assert not stack.marker("slow").exists()

    @pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
    def test_an_interrupted_build_leaves_no_process_and_resumes(
        self, stack: Stack, trace: Path, tmp_path: Path, stop: signal.Signals
    ) -> None:
        pid_file = tmp_path / "pid"
        first = shell("a", f"echo a >>{trace}")
        # Job control gives the "compiler" a process group of its own, as ninja does.
        compiler = f"set -m; touch half-written; sleep 60 & echo $! >{pid_file}; wait"
        stuck = Step("b", "B", ["bash", "-c", compiler], ["a"])
        program = (
            "import os, signal, sys\n"
            "from pathlib import PosixPath\n"
            "from visco_rom.install.build import Progress, Stack, Step, build\n"
            # A test run in the background inherits an ignored SIGINT.
            "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
            f"build({stack!r}, {[first, stuck]!r}, os.environ, Progress(sys.stdout))"
        )
        with subprocess.Popen([sys.executable, "-c", program], cwd=ROOT) as installer:
            try:
                wait_until(lambda: pid_file.exists() and pid_file.read_text())
            finally:
                installer.send_signal(stop)
        wait_until(lambda: not is_running(int(pid_file.read_text())))

        output = run(stack, [first, shell("b", f"[ ! -e half-written ] && echo b >>{trace}")])
        assert trace.read_text().split() == ["a", "b"]
        assert "1 of 2 steps are already done" in output


class TestProgress:
    def test_a_pipe_gets_one_plain_line_a_minute(self) -> None:
        output, now = io.StringIO(), [0]
        progress = Progress(output, clock=lambda: now[0])
        for now[0] in range(130):
            progress.status("PETSc")
        assert output.getvalue() == "  1:00  PETSc\n  2:00  PETSc\n"

    def test_a_terminal_redraws_the_status_and_wipes_it(self) -> None:
        class Terminal(io.StringIO):
            def isatty(self) -> bool:
                return True

        output = Terminal()
        progress = Progress(output, clock=lambda: 0)
        progress.status("PETSc")
        progress.say("ok")
        assert output.getvalue().split("\r")[-3:] == ["  0:00  PETSc", " " * 13, "ok\n"]


def test_a_second_installer_waits_for_the_lock(tmp_path: Path) -> None:
    order: list[str] = []

    def second() -> None:
        with locked(tmp_path / "lock", on_wait=lambda: order.append("second waits")):
            order.append("second works")

    thread = threading.Thread(target=second)
    with locked(tmp_path / "lock", on_wait=lambda: order.append("first waits")):
        thread.start()
        wait_until(lambda: order)
        time.sleep(0.1)
        order.append("first ends")
    thread.join()
    assert order == ["second waits", "first ends", "second works"]


class TestDebian:
    @pytest.fixture(autouse=True)
    def commands(self, tmp_path: Path, trace: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
        """The only folder on PATH, so that the real apt-get and sudo are out of reach."""
        folder = tmp_path / "bin"
        folder.mkdir()
        write_script(folder / "dpkg-query", "echo gfortran installed; echo mumps unpacked; exit 1")
        write_script(folder / "sudo", f'printf "sudo " >>{trace}; exec "$@"')
        for name in ("apt-get", "dpkg", "true"):
            write_script(folder / name, f'echo {name} "$@" >>{trace}')
        (folder / "env").symlink_to("/usr/bin/env")
        monkeypatch.setenv("PATH", str(folder))
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
        monkeypatch.setattr(debian, "DPKG_JOURNAL", tmp_path / "journal")
        return folder

    @staticmethod
    def ensure(stack: Stack, *packages: str) -> None:
        debian.ensure(packages, stack.log("debian"), Progress(io.StringIO()))

    def test_nothing_runs_when_nothing_is_missing(self, stack: Stack, trace: Path) -> None:
        self.ensure(stack, "gfortran")
        assert trace.read_text() == ""

    @pytest.mark.parametrize(("user", "start"), [(0, "apt-get"), (1000, "sudo apt-get")])
    def test_only_missing_packages_are_installed_and_root_needs_no_sudo(
        self, stack: Stack, trace: Path, monkeypatch: pytest.MonkeyPatch, user: int, start: str
    ) -> None:
        monkeypatch.setattr(os, "geteuid", lambda: user)
        self.ensure(stack, "gfortran", "mumps", "metis")
        update, install = trace.read_text().splitlines()[-2:]
        assert update == f"{start} update"
        assert install.startswith(start)
        assert install.endswith("--no-install-recommends mumps metis")

    def test_an_interrupted_dpkg_is_finished_first(self, stack: Stack, trace: Path) -> None:
        debian.DPKG_JOURNAL.mkdir()
        (debian.DPKG_JOURNAL / "0001").touch()
        self.ensure(stack, "mumps")
        assert "sudo dpkg --configure --pending\nsudo apt-get update" in trace.read_text()

    @pytest.mark.parametrize("sudo", ["absent", "refuses"])
    def test_without_privilege_the_command_for_root_is_given(
        self, stack: Stack, trace: Path, commands: Path, sudo: str
    ) -> None:
        (commands / "sudo").unlink()
        if sudo == "refuses":
            write_script(commands / "sudo", "exit 1")
        with pytest.raises(SetupError, match=r"As root.*\n.*apt-get install .* metis"):
            self.ensure(stack, "metis")
        assert trace.read_text() == ""

    def test_a_failed_install_gives_the_cause_and_the_log(
        self, stack: Stack, commands: Path
    ) -> None:
        write_script(commands / "apt-get", "echo E: Unable to locate package; exit 100")
        with pytest.raises(SetupError, match="Unable to locate package") as caught:
            self.ensure(stack, "metis")
        assert str(stack.log("debian")) in str(caught.value)

    def test_another_system_is_refused(self, commands: Path) -> None:
        (commands / "apt-get").unlink()
        with pytest.raises(SetupError, match="Install Firedrake with SLEPc"):
            debian.require_debian()


class TestCache:
    def test_the_folder_follows_the_variables(
        self, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        monkeypatch.delenv("VISCO_ROM_CACHE_DIR", raising=False)
        monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
        monkeypatch.setenv("HOME", str(tmp_path))
        assert cache_root() == tmp_path / ".cache/visco-rom"
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
        assert cache_root() == tmp_path / "xdg/visco-rom"
        # This is how importing Firedrake leaves the two variables.
        monkeypatch.setenv("FIREDRAKE_CACHE_DIR", str(tmp_path / "xdg"))
        assert cache_root() == tmp_path / ".cache/visco-rom"
        monkeypatch.setenv("VISCO_ROM_CACHE_DIR", "~/own")
        assert cache_root() == tmp_path / "own"

    def test_a_folder_with_a_space_is_refused(self, monkeypatch: pytest.MonkeyPatch) -> None:
        monkeypatch.setenv("VISCO_ROM_CACHE_DIR", "/my cache")
        with pytest.raises(SetupError, match="Set VISCO_ROM_CACHE_DIR"):
            cache_root()

    def test_the_name_follows_the_recipe_but_not_the_environment(
        self, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        before = recipe.stack_in(tmp_path)
        assert f"py3.{sys.version_info.minor}" in before.folder.name
        monkeypatch.setattr(sys, "executable", "/another/venv/bin/python")
        assert recipe.stack_in(tmp_path) == before
        monkeypatch.setattr(pins, "PETSC", "petsc==3.99")
        assert recipe.stack_in(tmp_path) != before


class TestRecipe:
    def test_steps_need_only_earlier_steps(self, stack: Stack) -> None:
        earlier: set[str] = set()
        for step in recipe.steps(stack, "python", jobs=2):
            assert set(step.needs) <= earlier
            assert step.name not in earlier
            earlier.add(step.name)

    def test_another_petsc_is_hidden_but_pip_settings_are_kept(
        self, stack: Stack, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        monkeypatch.setenv("PETSC_DIR", "/opt/petsc")
        monkeypatch.setenv("PIP_TIMEOUT", "99")
        environment = recipe.environment(stack)
        assert "PETSC_DIR" not in environment
        assert environment["PIP_TIMEOUT"] == "99"


@pytest.mark.parametrize("own_kernels", [None, "/my/kernels"])
def test_the_numerical_packages_come_first_and_the_support_last(
    stack: Stack, tmp_path: Path, own_kernels: str | None
) -> None:
    outer = tmp_path / "outer"
    venv.create(outer, symlinks=True)
    contents = {
        stack.core: ["h5py"],
        outer: ["h5py", "packaging"],
        stack.support: ["packaging", "mako"],
    }
    for home, modules in contents.items():
        site_packages(home).mkdir(parents=True, exist_ok=True)
        for module in modules:
            (site_packages(home) / f"{module}.py").write_text(f"home = {home.name!r}")
    attach.attach(stack, site_packages(outer) / "stack.pth")

    program = (
        "import json, os, sys, h5py, packaging, mako; print(json.dumps("
        "[h5py.home, packaging.home, mako.home, os.environ['FIREDRAKE_CACHE_DIR'], sys.path]))"
    )
    variables = {"FIREDRAKE_CACHE_DIR": own_kernels} if own_kernels else {}
    output = subprocess.check_output([outer / "bin/python", "-I", "-c", program], env=variables)
    *homes, kernels, path = json.loads(output)
    assert homes == ["core", "outer", "support"]
    assert kernels == (own_kernels or str(stack.kernels))
    assert len(path) == len(set(path))


class TestSetUp:
    @pytest.fixture(autouse=True)
    def pth(self, tmp_path: Path, trace: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
        """Give `set_up` a one-step recipe and an environment of its own, without Firedrake."""
        path = tmp_path / "stack.pth"
        monkeypatch.setenv("VISCO_ROM_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr(sys, "prefix", str(tmp_path))
        monkeypatch.setattr(attach, "pth_path", lambda: path)
        monkeypatch.setattr(debian, "require_debian", lambda: None)
        monkeypatch.setattr(debian, "python_packages", list)
        monkeypatch.setattr(debian, "missing", lambda packages: [])
        monkeypatch.setattr(verify, "has_firedrake", path.exists)
        monkeypatch.setattr(kernels, "_USUAL", "pass")
        monkeypatch.setattr(verify, "_EXERCISE", f"print('trial', file=open({str(trace)!r}, 'a'))")
        self.use_recipe(monkeypatch, f"echo build >>{trace}")
        return path

    @staticmethod
    def use_recipe(monkeypatch: pytest.MonkeyPatch, script: str) -> None:
        monkeypatch.setattr(recipe, "steps", lambda stack, python, jobs: [shell("a", script)])

    def test_a_second_run_does_nothing(self, trace: Path) -> None:
        set_up()
        set_up()
        assert trace.read_text().split() == ["build", "trial"]

    def test_a_new_environment_finds_the_cache(self, pth: Path, trace: Path) -> None:
        set_up()
        pth.unlink()
        set_up()
        assert trace.read_text().split() == ["build", "trial", "trial"]
        assert pth.exists()

    def test_a_deleted_cache_is_rebuilt(self, tmp_path: Path, trace: Path) -> None:
        set_up()
        cache_root().rename(tmp_path / "gone")
        set_up()
        assert trace.read_text().split() == ["build", "trial"] * 2

    def test_a_new_recipe_replaces_the_attached_stack(
        self, pth: Path, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        set_up()
        old = recipe.stack_in(cache_root())
        self.use_recipe(monkeypatch, "true")
        set_up()
        assert str(old.folder) not in pth.read_text()
        assert str(recipe.stack_in(cache_root()).folder) in pth.read_text()

    def test_a_stack_that_fails_its_trial_is_not_attached(
        self, pth: Path, monkeypatch: pytest.MonkeyPatch
    ) -> None:
        monkeypatch.setattr(verify, "_EXERCISE", "raise ImportError('libpetsc' + '.so')")
        with pytest.raises(SetupError, match=r"(?s)libpetsc\.so.*verify\.log"):
            set_up()
        assert not pth.exists()

    @pytest.mark.parametrize(("imports", "work"), [("pass", []), ("1 / 0", ["build", "trial"])])
    def test_the_users_own_firedrake_is_enough_if_it_imports(
        self, pth: Path, trace: Path, monkeypatch: pytest.MonkeyPatch, imports: str, work: list[str]
    ) -> None:
        monkeypatch.setattr(verify, "has_firedrake", lambda: True)
        monkeypatch.setattr(verify, "_IMPORTS", imports)
        set_up()
        assert trace.read_text().split() == work
        assert pth.exists() == bool(work)

    def test_a_system_python_is_left_alone(self, monkeypatch: pytest.MonkeyPatch) -> None:
        monkeypatch.setattr(sys, "prefix", sys.base_prefix)
        with pytest.raises(SetupError, match="not in a virtual environment"):
            set_up()
        assert not cache_root().exists()

    def test_an_unusable_cache_folder_is_named(self) -> None:
        cache_root().touch()
        with pytest.raises(SetupError, match=str(cache_root())):
            set_up()


def test_the_installer_needs_only_the_standard_library() -> None:
    # Without the site module no installed package can be imported.
    command = [sys.executable, "-S", "-E", "-m", "visco_rom.install", "--help"]
    assert "Build Firedrake" in subprocess.check_output(command, cwd=ROOT, text=True)
