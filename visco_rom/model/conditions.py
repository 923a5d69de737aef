"""Supports, loads and initial data.

A vector is a UFL vector, or a sequence whose entries are numbers, UFL scalars or texts in x, y
and z. In a load that moves, a text may hold t as well. A history is a `History`, "impulse", a text
in t or a function of t; by default it is 1. `scale` multiplies a load or a support's motion.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

from ..runtime.errors import InputError, require_choice
from .attachments import freedoms
from .expressions import Expression
from .histories import HistoryLike, as_history
from .inputs import Flag, Input, Number, Positive, Rule, checked_by, formulas_in
from .numbers import require_finite
from .places import OnBody, Place, Site

Field = Any
"""A scalar or vector that may vary in space."""
Vector = Annotated[Field, formulas_in("xyz")]
MovingVector = Annotated[Field, formulas_in("xyzt")]
TimedVector = Annotated[Field, formulas_in("t")]


def _one_or_three(name: str, value: Any) -> list[float]:
    entries = list(value) if hasattr(value, "__len__") and not isinstance(value, str) else [value]
    if len(entries) not in (1, 3):
        raise InputError("a moment is one number in 2D, and three in 3D")
    return [require_finite(name, one) for one in entries]


def held_axes(fix: str | Sequence[str], dimension: int = 3) -> list[str]:
    """What a support holds as a list, which is ["all"], ["normal"] or some of the `freedoms`."""
    given = fix if isinstance(fix, list | tuple) else [fix]
    words = [str(word).strip().lower() for word in given]
    for word in words:
        require_choice("direction to fix", word, ("all", "normal", *freedoms(3)))
    if not words or (len(words) > 1 and {"all", "normal"} & set(words)):
        raise InputError(f'fix is "all", "normal" or a list of axes, not {fix!r}')
    for word in sorted(set(words) & set(freedoms(3)) - set(freedoms(dimension))):
        raise InputError(f"a 2D body has no {word} to fix")
    return words


def _require_fix(on: Site, fix: str | Sequence[str]) -> None:
    words = held_axes(fix)
    if isinstance(on, OnBody) and "normal" in words:
        raise InputError("a rigid body has no normal; fix its axes and rotations")
    if not isinstance(on, OnBody) and set(words) & set(freedoms(3)[3:]):
        raise InputError("only a rigid body has a rotation to fix")


def _require_held(driver: Any) -> None:
    if driver.preload and (
        driver.history is not None or (not isinstance(driver, Moved) and moves(driver))
    ):
        raise InputError(
            "a preload is held, so it has no history and no t; give what varies as a second load, "
            "or as a second support on the same place"
        )


Fix = Annotated[str | Sequence[str], checked_by(held_axes)]


@dataclass(frozen=True)
class Fixed(Input):
    """A place that does not move.

    Parameters
    ----------
    on
        A boundary, by names, tags or a `Where`; a group of points or edges; `At`; or `OnBody`.
    fix
        What is held: "all", "normal", or axes such as ["x", "z"]. A rigid body has "rx", "ry" and
        "rz" too.

    Examples
    --------
    >>> supports = [vr.Fixed("left"), vr.Fixed("bottom", fix="normal")]
    """

    on: Site
    fix: Fix = "all"

    def _check(self) -> None:
        _require_fix(self.on, self.fix)


@dataclass(frozen=True)
class Moved(Input):
    """A place whose displacement is prescribed.

    Parameters
    ----------
    on
        The place, as for `Fixed`.
    displacement
        A vector, which the history multiplies. On a rigid body its rotations may follow.
    history
        How it varies in time, as for a load, except that it cannot be an impulse.
    fix
        The directions that follow the displacement. The others are free.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> shaker = vr.Moved("left", [0, 1e-5], vr.ToneBurst(150, cycles=3))
    """

    on: Site
    displacement: Vector
    history: HistoryLike = None
    _: KW_ONLY
    fix: Fix = "all"
    scale: Number = 1.0
    preload: Flag = False

    def _check(self) -> None:
        _require_fix(self.on, self.fix)
        _require_held(self)
        if as_history(self.history).impulse:
            raise InputError("a support cannot move by an impulse; give it a pulse or a ramp")


Support = Fixed | Moved


@dataclass(frozen=True)
class Absorber(Input):
    """A boundary of dashpots that lets waves out, after Lysmer and Kuhlemeyer (1969).

    Parameters
    ----------
    on
        The boundary.
    frequency
        Where the dashpots match the material. By default they match its instantaneous moduli.

    Examples
    --------
    >>> far_field = vr.Absorber(["right", "top"], frequency=150)
    """

    on: Place
    frequency: Positive | None = None


@dataclass(frozen=True, kw_only=True)
class _Load(Input):
    scale: Number = 1.0
    preload: Flag = False

    def _check(self) -> None:
        _require_held(self)

    def __init_subclass__(cls, key: str = "") -> None:
        if key:
            LOADS[key] = cls


LOADS: dict[str, Any] = {}
"""Each kind of load, under the key by which a case file gives its `value`."""


@dataclass(frozen=True)
class Traction(_Load, key="traction"):
    """A force per area on a boundary.

    Parameters
    ----------
    on
        The boundary.
    value
        A vector. If its texts hold t, the load moves.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> tap = vr.Traction("left", ["1000*sin(pi*y)", 0], vr.HalfSine(0.02))
    """

    on: Place
    value: MovingVector
    history: HistoryLike = None


@dataclass(frozen=True)
class Pressure(_Load, key="pressure"):
    """A force per area that pushes on a boundary, along its normal.

    Parameters
    ----------
    on
        The boundary.
    value
        A scalar. If it is a text that holds t, the load moves.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> wheel = vr.Pressure("top", "1e5 * exp(-50*(x - 3*t)**2)")
    """

    on: Place
    value: Annotated[Field, formulas_in("xyzt", is_list=False)]
    history: HistoryLike = None


@dataclass(frozen=True)
class BodyForce(_Load, key="body_force"):
    """A force per volume.

    Parameters
    ----------
    value
        A vector. If its texts hold t, the load moves.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    on
        The cells that it acts on. By default it acts everywhere.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> weight = vr.BodyForce([0, -9.81 * 1100], vr.Ramp(0.1))
    """

    value: MovingVector
    history: HistoryLike = None
    on: Place | None = None


@dataclass(frozen=True)
class BaseAcceleration(_Load, key="base_acceleration"):
    """An acceleration of all the supports together. Results are then relative to them.

    Parameters
    ----------
    value
        A vector of numbers.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> shock = vr.BaseAcceleration([0, 0, 500], vr.HalfSine(0.006))
    """

    value: Annotated[Field, formulas_in("")]
    history: HistoryLike = None


@dataclass(frozen=True)
class PointForce(_Load, key="force"):
    """A force at a point.

    Parameters
    ----------
    at
        The point. If its coordinates are texts in t, the force moves, and may leave the body.
    value
        A vector of numbers, or of texts in t.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> hammer = vr.PointForce([0.3, 0.005], [0, -100], vr.HalfSine(0.004))
    """

    at: TimedVector
    value: TimedVector
    history: HistoryLike = None


@dataclass(frozen=True)
class Force(_Load):
    """A total force, which is spread evenly over its place.

    Parameters
    ----------
    on
        A boundary, a group of points or edges, `At` or `OnBody`.
    value
        A vector of numbers, or of texts in t.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> weight = vr.Force("right", [0, -50], vr.Ramp(0.1))
    """

    on: Site
    value: TimedVector
    history: HistoryLike = None


@dataclass(frozen=True)
class Moment(_Load, key="moment"):
    """A moment on a rigid body.

    Parameters
    ----------
    on
        The body, as `OnBody`.
    value
        Three numbers in 3D. In 2D it is one, about z.
    history
        How it varies in time: a pulse, a record, "impulse", a text in t or a function of t. By
        default it is 1.
    scale
        A factor on the whole, which a saved model can change.
    preload
        Whether it is applied first, slowly, and then held. It then has no history.

    Examples
    --------
    >>> twist = vr.Moment(vr.OnBody("payload"), [0, 0, 2.5], vr.HalfSine(0.01))
    """

    on: OnBody
    value: Annotated[Field, Rule(_one_or_three)]
    history: HistoryLike = None

    def _check(self) -> None:
        _require_held(self)
        if not isinstance(self.on, OnBody):
            raise InputError("a moment acts on a rigid body, so it needs body")


Load = Traction | Pressure | BodyForce | BaseAcceleration | PointForce | Force | Moment


def mentions_time(field: Field) -> bool:
    if isinstance(field, str):
        return "t" in Expression(field, "xyzt").variables
    return isinstance(field, list | tuple) and any(map(mentions_time, field))


def moves(load: Load) -> bool:
    """Whether the load is anything but a fixed shape times a history."""
    return mentions_time(load.value) or (isinstance(load, PointForce) and mentions_time(load.at))


@dataclass(frozen=True, kw_only=True)
class Initial(Input):
    """The state at t = 0.

    Parameters
    ----------
    displacement, velocity
        Vectors, which are zero by default.
    relaxed
        Whether the displacement was held until its memory had faded. By default it was applied at
        t = 0, so the body starts with its instantaneous stress.

    Examples
    --------
    >>> plucked = vr.Initial(displacement=[0, "0.01 * x**2"], relaxed=True)
    """

    displacement: Vector | None = None
    velocity: Vector | None = None
    relaxed: Flag = False
