"""Argument checks that the Recommendations share."""

import math
from collections.abc import Mapping
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from chansim.arrays import Floats
from chansim.errors import ScenarioError, suggest

Value = TypeVar("Value")


def within(
    name: str, values: ArrayLike, low: float = -math.inf, high: float = math.inf, *, above: bool = False
) -> Floats:
    """The argument as an array of finite numbers from low to high; `above` leaves out low itself."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise ScenarioError(f"{name} must be a number or an array of numbers, not {values!r}.") from None
    wrong = ~(np.isfinite(array) & ((array > low) if above else (array >= low)) & (array <= high))
    if wrong.any():
        limits = [f"{'above' if above else 'at least'} {low:g}"] * math.isfinite(low)
        limits += [f"at most {high:g}"] * math.isfinite(high)
        raise ScenarioError(f"{name} must be {' and '.join(limits) or 'finite'}, not {array[wrong].flat[0]:g}.")
    return array


def one_of(name: str, choice: str, table: Mapping[str, Value]) -> Value:
    """The table's entry for a named choice."""
    if not isinstance(choice, str) or choice not in table:
        raise ScenarioError(f"{name} {choice!r} is unknown. {suggest(choice, table)}")
    return table[choice]
