"""Conversions between the constants of isotropic elasticity."""

from ..runtime.errors import InputError


def shear_and_bulk_moduli(
    young: float | None, poisson: float | None, shear: float | None, bulk: float | None
) -> tuple[float, float]:
    """G and K from any two of E, ν, G and K."""
    names = ("young_modulus", "poisson_ratio", "shear_modulus", "bulk_modulus")
    values = (young, poisson, shear, bulk)
    given = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    if len(given) != 2:
        raise InputError(
            f"give exactly two of {', '.join(names)}; found {', '.join(given) or 'none'}"
        )
    if shear is not None and bulk is not None:
        return shear, bulk
    if poisson is None:
        assert young is not None
        poisson = young / (2 * shear) - 1 if shear else 0.5 - young / (6 * (bulk or 0))
    if not -1 < poisson < 0.5:
        raise InputError(
            f"poisson_ratio must lie strictly between -1 and 0.5, but {' and '.join(given)} "
            f"make it {poisson:g}; for a nearly incompressible solid use 0.4999"
        )
    bulk_over_shear = 2 * (1 + poisson) / (3 * (1 - 2 * poisson))
    if shear is None:
        shear = bulk / bulk_over_shear if bulk else (young or 0) / (2 * (1 + poisson))
    return shear, bulk or shear * bulk_over_shear
