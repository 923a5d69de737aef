"""The words of each command. They become the keywords of its function in `commands`."""

from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import __version__
from . import commands

Add = Callable[..., Any]


def parser() -> ArgumentParser:
    main = ArgumentParser(
        prog="visco-rom",
        description="Vibration and waves in viscoelastic solids, full and reduced.",
        epilog="Words after -- go to PETSc.",
    )
    main.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    main.add_argument("--debug", action="store_true", help="show tracebacks")
    subcommands = main.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Callable[..., Any], *groups: Callable[[Add], None]) -> Add:
        about = function.__doc__
        own = subcommands.add_parser(function.__name__.rstrip("_"), help=about, description=about)
        own.set_defaults(command=function)
        own.add_argument("--debug", action="store_true", default=SUPPRESS, help="show tracebacks")
        for group in groups:
            group(own.add_argument)
        return own.add_argument

    command(commands.setup)

    add = command(commands.example)
    add("name", nargs="?", metavar="NAME")
    _output(add, default=".")

    add = command(commands.import_)
    add("deck", type=Path, metavar="DECK", help="an Abaqus or CalculiX input file")
    _output(add, default=".")

    command(commands.check, _case)

    add = command(commands.run, _case, _full)
    add("--resume", action="store_true", help="continue from the checkpoint in DIR")

    command(commands.compare, _case)
    command(commands.verify, _case, _full)

    add = command(commands.modes, _case_or_model, _full)
    add("-n", "--count", type=int, metavar="N", help="how many (default: 10)")
    add("--damped", action="store_true", help="with every law as it is, for damping ratios too")

    command(commands.response, _case_or_model)
    command(commands.random, _case_or_model)
    command(commands.replay, _model)
    command(commands.export, _model)

    add = command(commands.fit, _output)
    add("data", type=Path, nargs="+", metavar="DATA", help="tables or exports, as text or Excel")
    add("--reference", type=float, metavar="T", help="shift the sweeps to a master curve at T")
    add("--temperatures", type=float, nargs="+", metavar="T", help="of sweeps that state none")
    add("--strain", help="what a relaxation test held, as in 0.5%%, if the file has only stress")
    add("--stress", help="what a creep test held, as in 2MPa, if the file has only strain")
    add("--tolerance", type=float, help="the worst relative error to reach (default: 0.02)")
    add("-n", "--terms", type=int, metavar="N", help="this many terms instead of the fewest")
    add("--law", choices=("prony", "fractional"), default="prony", help="(default: prony)")
    add("--kind", choices=("relaxation", "creep", "dynamic", "shift"), help="what was measured")
    add("--modulus", choices=("young", "shear", "bulk"), help="which modulus it is")
    add("--columns", nargs="+", metavar="NAME", help="the columns to use, by name or number")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the block of an export")

    add = command(commands.scale, _case, _full)
    add("--ranks", type=int, nargs="+", default=[1, 2], metavar="N")
    add("--weak", action="store_true", help="refine the mesh with the ranks")
    add("--launcher", default="mpiexec -n {ranks}", help="how a job starts (default: %(default)s)")
    return main


def _output(add: Add, default: str = "results") -> None:
    about = f"the folder to write into (default: {default})"
    add("-o", "--output", type=Path, default=Path(default), metavar="DIR", help=about)


def _overrides(add: Add) -> None:
    about = "override an entry of the case, as in time.steps=400 or material.0.density=1200"
    add("--set", action="append", default=[], dest="overrides", metavar="KEY=VALUE", help=about)


def _full(add: Add) -> None:
    add("--full", action="store_true", help="ignore the [reduction] table")


def _case(add: Add, about: str = "a TOML case file") -> None:
    add("case", type=Path, metavar="CASE", help=about)
    _output(add)
    _overrides(add)


def _case_or_model(add: Add) -> None:
    _case(add, "a TOML case file, or a model.h5")
    add("other", type=Path, nargs="?", metavar="CASE", help="after a model.h5, a case for it")


def _model(add: Add) -> None:
    add("model", type=Path, metavar="MODEL", help="a model.h5 from a reduced run")
    add("case", type=Path, nargs="?", metavar="CASE", help="a case instead of the model's own")
    _output(add)
    _overrides(add)
