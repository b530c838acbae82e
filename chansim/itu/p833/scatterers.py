"""Section 3.2.2, steps 2 and 4: the scattering amplitudes of one leaf or branch, in its own frame.

The time factor is exp(+j omega t), so a lossy permittivity has a negative imaginary part. Amplitudes are in metres,
as [scattered, incident, orientation] with vertical before horizontal.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from chansim.arrays import Complexes, Floats


class Scatterer(NamedTuple):
    """A class of branches or leaves. A leaf's length is its thickness, and its axis its normal."""

    kind: Literal["branch", "leaf"]
    radius_m: float
    length_m: float
    density_per_m3: float
    max_tilt_deg: float = 90.0  # of the axis, from the vertical
    permittivity: complex | None = None  # by default equation 16 or 17


OAK = (  # Table 7
    Scatterer("branch", 0.114, 1.31, 0.013, 45),
    Scatterer("branch", 0.060, 0.99, 0.073, 45),
    Scatterer("branch", 0.028, 0.82, 0.41),
    Scatterer("branch", 0.007, 0.54, 5.1),
    Scatterer("branch", 0.002, 0.12, 56),
    Scatterer("leaf", 0.037, 0.0002, 420),
)
_TABLE_8 = (1, 2.4, 5.8, 100), (7.2, 6.2, 6.0, 5.3), (0.29, 0.30, 0.37, 0.43)  # GHz, permittivity, loss tangent


def amplitudes_m(
    scatterer: Scatterer, frequency_ghz: float, cos_in: Floats, cos_out: Floats, turn: Floats
) -> Complexes:
    """For the cosines of theta_i and theta_s, and phi_s - phi_i in radians."""
    if scatterer.permittivity is not None:
        permittivity = complex(scatterer.permittivity.real, -abs(scatterer.permittivity.imag))
    elif scatterer.kind == "leaf":
        permittivity = 3.1686 + 28.938 / (1 + 1j * frequency_ghz / 18) - 0.5672j / frequency_ghz
    else:
        real, tangent = (np.interp(frequency_ghz, _TABLE_8[0], row) for row in _TABLE_8[1:])
        permittivity = complex(real, -real * tangent)
    wavenumber = 2 * math.pi * frequency_ghz / 0.3
    cos_in = np.clip(cos_in, -1 + 5e-9, 1 - 5e-9)  # the field inside has no limit along the axis
    angles = cos_in, np.sqrt(1 - cos_in**2), cos_out, np.sqrt(np.maximum(1 - cos_out**2, 1e-16)), turn
    across = (_leaf if scatterer.kind == "leaf" else _branch)(scatterer, permittivity, wavenumber, *angles)
    along = scatterer.length_m / 2 * np.sinc(wavenumber * scatterer.length_m * (cos_in + cos_out) / (2 * math.pi))
    return np.asarray(wavenumber**2 * (permittivity - 1) * scatterer.radius_m**2 * along * across)


def _leaf(
    leaf: Scatterer,
    eps: complex,
    k: float,
    cos_in: Floats,
    sin_in: Floats,
    cos_out: Floats,
    sin_out: Floats,
    turn: Floats,
) -> Complexes:
    """Generalised Rayleigh-Gans (equations 20, 21 and 23, with 24 in closed form)."""
    flatness = 2 * leaf.radius_m / leaf.length_m
    root = math.sqrt(flatness**2 - 1)
    normal_factor = flatness**2 / root**2 * (1 - math.asin(root / flatness) / root)
    tangential, normal = 1 / ((eps - 1) * (1 - normal_factor) / 2 + 1), 1 / ((eps - 1) * normal_factor + 1)
    cos, sin = np.cos(turn), np.sin(turn)
    mismatch = k * leaf.radius_m * np.sqrt(np.maximum(sin_in**2 + sin_out**2 - 2 * sin_in * sin_out * cos, 1e-18))
    matrix = [
        [normal * sin_in * sin_out - tangential * cos_in * cos_out * cos, tangential * cos_out * sin],
        [tangential * cos_in * sin, tangential * cos],
    ]
    return np.asarray(np.array(matrix) * special.j1(mismatch) / mismatch)


def _branch(
    branch: Scatterer,
    eps: complex,
    k: float,
    cos_in: Floats,
    sin_in: Floats,
    cos_out: Floats,
    sin_out: Floats,
    turn: Floats,
) -> Complexes:
    """A finite cylinder that carries the infinite one's inner field (equations 25 to 32).

    The series are written in ratios of neighbouring Bessel functions, which recur quickly and never overflow.
    """
    size = k * branch.radius_m
    count = int(size + 4 * size ** (1 / 3) + 4) + 1
    order, w = np.arange(count)[:, None], np.sqrt(eps - cos_in**2)
    u, v, v_out = size * w, size * sin_in, size * sin_out

    inner, outer = _bessel_ratios(u, count + 1), _bessel_ratios(v_out, count + 1)
    bessel = special.j0(v_out) * np.vstack([np.ones(len(v)), np.cumprod(outer, axis=0)])
    z = (u * bessel[:-1] * inner - v_out * bessel[1:]) / (u**2 - v_out**2)  # Z_n / (a^2 J_n(u))
    above = z[1:] * inner[:-1]
    below = np.vstack([above[0], z[:-2] / inner[:-2]])
    z, odd, even = z[:-1], (below - above) / (2 * w), (below + above) / (2 * w)

    first = special.j0(v) - 1j * special.y0(v)
    hankel = np.empty((count, len(v)), complex)  # H_n+1 / H_n, of the second kind
    hankel[0] = (special.j1(v) - 1j * special.y1(v)) / first
    for n in range(1, count):
        hankel[n] = 2 * n / v - 1 / hankel[n - 1]
    over_hankel = np.cumprod(1 / np.vstack([first, hankel[:-1]]), axis=0)
    p, q, c = (order / v - hankel) / v, (order / u - inner[:-1]) / u, order * cos_in * (1 / v**2 - 1 / u**2)
    d = np.where(order, 2, 1) * sin_in * over_hankel / (np.pi * v**2 / 2 * ((p - q) * (p - eps * q) - c**2))
    e_v, h_h, cross = 1j * d * (p - q), -1j * d * (p - eps * q), d * c

    cos, sin = np.cos(order * turn), 1j * np.sin(order * turn)
    vv = ((even * e_v * cos_in - 1j * odd * cross) * cos_out - z * e_v * sin_out) * cos
    vh = ((even * cross * cos_in - 1j * odd * h_h) * cos_out - z * cross * sin_out) * sin
    hv, hh = (even * cross + 1j * odd * e_v * cos_in) * sin, (even * h_h + 1j * odd * cross * cos_in) * cos
    return np.array([[vv.sum(axis=0), vh.sum(axis=0)], [hv.sum(axis=0), hh.sum(axis=0)]])


def _bessel_ratios(x: Floats, count: int) -> Floats:
    """J_n+1(x) / J_n(x) for n below `count`, by downward recurrence from where J has died away."""
    largest = float(abs(x).max())
    ratios, ratio = np.empty((count, len(x)), x.dtype), np.zeros_like(x)
    for n in range(max(count, int(largest + 6 * largest ** (1 / 3))) + 6, 0, -1):
        ratio = x / (2 * n - x * ratio)
        if n <= count:
            ratios[n - 1] = ratio
    return ratios
