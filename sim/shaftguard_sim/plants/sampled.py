"""A slow model, evaluated only on the nodes of a fine grid that runs come near."""

import math
from functools import lru_cache

from shaftguard.machine.bearings import Bearing

_LOG_STEP = 0.02
_LOG_LOAD_STEP = 0.005
_TEMPERATURE_STEP_K = 0.25
_LEAST_SHARE = 0.01


class Sampled:
    """`table.method(x, load[, temperature])`, where x is a supply or a speed.

    It is exact at the normal point, and interpolated between nodes 2 % apart in x. The load is
    rounded to 0.5 % and the temperature to 0.25 K.
    """

    def __init__(self, table: Bearing, method: str, normal: tuple[float, float]) -> None:
        self._model = getattr(table, method)
        self._nodes = _shared_nodes(table, method, normal)
        self._normal_x, self._normal_n = normal

    def __call__(self, x: float, load_n: float, temperature_k: float | None = None) -> float:
        """Return the model's value. Towards x = 0 it falls in a straight line."""
        share = x / self._normal_x
        place = math.log(max(share, _LEAST_SHARE)) / _LOG_STEP
        below = math.floor(place)
        load = round(math.log(load_n / self._normal_n) / _LOG_LOAD_STEP)
        warmth = None if temperature_k is None else round(temperature_k / _TEMPERATURE_STEP_K)
        value = self._node(below, load, warmth)
        if place > below:
            value += (place - below) * (self._node(below + 1, load, warmth) - value)
        return value * min(max(share, 0.0) / _LEAST_SHARE, 1.0)

    def _node(self, place: int, load: int, warmth: int | None) -> float:
        key = (place, load, warmth)
        if key not in self._nodes:
            x = self._normal_x * math.exp(place * _LOG_STEP)
            load_n = self._normal_n * math.exp(load * _LOG_LOAD_STEP)
            rest = [] if warmth is None else [warmth * _TEMPERATURE_STEP_K]
            # An unloaded film is infinite, which no trace or plot can hold.
            self._nodes[key] = min(self._model(x, load_n, *rest), 1e3)
        return self._nodes[key]


@lru_cache(maxsize=32)
def _shared_nodes(*key: object) -> dict[tuple[int, int, int | None], float]:
    """Return the nodes that earlier runs on the same bearing have worked out."""
    return {}
