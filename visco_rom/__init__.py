"""Vibration and waves in viscoelastic solids, full and reduced.

The names below are the public API. Each is imported on first use, so that importing the package
loads neither Firedrake nor PETSc.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "runtime.errors": ["InputError", "SolverError", "ViscoWarning"],
    "model.conditions": [
        "Absorber",
        "BaseAcceleration",
        "BodyForce",
        "Fixed",
        "Force",
        "Initial",
        "Moment",
        "Moved",
        "PointForce",
        "Pressure",
        "Traction",
    ],
    "model.pulses": ["Chirp", "HalfSine", "Ramp", "Ricker", "ToneBurst"],
    "model.shifts": ["Arrhenius", "ShiftFactors", "WLF"],
    "model.records": ["Record"],
    "lab.cards": ["write_card"],
    "lab.records": ["read_record"],
    "lab.series": ["read_prony"],
    "lab.shift_fit": ["read_shift_factors"],
    "tasks.fit": ["fit"],
    "tasks.importing": ["import_deck"],
    "model.histories": ["Impulse"],
    "model.materials": ["Material"],
    "model.hyperelastic": ["Hyperelastic"],
    "model.orthotropy": ["Orthotropic"],
    "model.attachments": ["Mass", "Rigid", "Spring", "Tie"],
    "model.places": ["At", "OnBody", "Where"],
    "model.probes": ["Probe"],
    "model.problem": ["Problem"],
    "model.relaxation": ["Prony"],
    "model.laws": ["FractionalZener"],
    "model.damping": ["Rayleigh", "Viscosity"],
    "model.settings": ["Penalty"],
    "fem.domain": ["Domain", "box"],
    "fem.meshes": ["read_mesh"],
    "reduction.pod.decomposition": ["pod"],
    "reduction.pod.snapshots": ["Snapshots"],
    "reduction.basis": ["Basis"],
    "system.energy": ["Energy"],
    "analysis.state_space": ["StateSpace"],
    "models.frame": ["Frame"],
    "models.result": ["RandomResponse", "Response", "Result"],
    "models.modes": ["Modes"],
    "models.whole_state": ["WholeStateModel"],
    "io.case": ["read_case"],
    "io.examples": ["list_examples", "write_example"],
    "tasks.cases": [
        "check_case",
        "compare_case",
        "modes_case",
        "random_case",
        "response_case",
        "run_case",
        "verify_case",
    ],
    "models.field_files": ["FieldWriter"],
    "models.comparison": ["Comparison", "compare"],
    "models.reduced": ["ReducedModel"],
    "models.loading": ["load_model"],
    "analysis.budget": ["ErrorBudget"],
    "models.accuracy.verification": ["verify"],
    "models.accuracy.search": ["AccurateRun", "solve_to_accuracy"],
    "tasks.replay": ["export", "replay", "replay_modes", "replay_random", "replay_response"],
    "tasks.scaling": ["scaling_study"],
    "models.full": ["FullModel"],
    "models.discretization": ["discretize"],
}
_NEED_FIREDRAKE = (
    "reduction.pod",
    "models.accuracy",
    "models.comparison",
    "models.discretization",
    "models.full",
    "models.whole_state",
)
_HOME = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        if _HOME[name].startswith(_NEED_FIREDRAKE):
            import_module(".fem", __name__)
        module = import_module(f".{_HOME[name]}", __name__)
    except ModuleNotFoundError as error:
        raise import_module(".runtime.errors", __name__).explain_missing(error) from None
    return getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
