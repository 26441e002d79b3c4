"""Finding prices. Nothing here is trusted: any prices give a valid bound.

The greatest gain is smoothed at a temperature t: each center has a *mass* in proportion to exp(gain / t), and
the masses add up to k. The smoothed bound is concave, and its slope in a row's price is the row's weight
times 1 less the mass nearer than that price. A *sweep* sets each price in turn to where that slope is 0.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from fptsolve._kernels.arrays import Matrix, Vector
from fptsolve._kernels.jit import kernel, step
from fptsolve._kernels.vectors import raised
from fptsolve.dual._kernels.arrays import Shorts, Singles

_LEAST = np.float32(1e-25)
"""No mass falls below this, since subnormal numbers are slow."""
_STRIDE = 2.0
"""One price changes a mass by at most e to this power."""


@intrinsic
def _add(_: Any, left: Any, right: Any) -> Any:
    """A sum that may be taken in any order, so that its loop can use vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values, flags=("reassoc", "nsz"))

    return types.float32(types.float32, types.float32), generate


@step
def _move(
    line: Shorts, mass: Singles, price: float, cap: float, k: int, heat: float, reach: int
) -> tuple[float, float]:
    """A row's best price up to the next whole number, or `reach` more, and the mass that it then lacks."""
    high, low = np.int16(math.floor(price)), np.int16(math.ceil(price) - 1)
    none = within = nearer = total = np.float32(0)
    for c in range(len(mass)):
        share = mass[c]
        total = _add(total, share)
        within = _add(within, share if line[c] <= high else none)
        nearer = _add(nearer, share if line[c] <= low else none)
    if k * within < total:
        edge, inside, least, most = high, within, price, min(high + 1.0 + reach, cap)
    elif k * nearer > total:
        edge, inside, least, most = low, nearer, max(float(low) - reach, 0.0), price
    else:
        return price, 0.0
    if least < most:
        change = math.log((max(float(total - inside), 0.0) + 1e-20) / ((k - 1) * inside + 1e-20))
        moved = min(max(price + heat * min(max(change, -_STRIDE), _STRIDE), least), most)
        factor = math.exp((moved - price) / heat)
        outer = np.float32(1 / (total + inside * (factor - 1)))
        inner = np.float32(factor * outer)
        for c in range(len(mass)):
            mass[c] = max(mass[c] * (inner if line[c] <= edge else outer), _LEAST)
        return moved, 1.0 - k * np.float64(inside * inner)
    return price, 1.0 - k * np.float64(inside / total)


@kernel
def ascend(
    distances: Matrix[np.int16],
    chosen: Vector[np.int64],
    weights: Vector[np.float64],
    prices: Vector[np.float64],
    ceilings: Vector[np.int16],
    k: int,
    outliers: float,
    hot: float,
    cold: float,
    sweeps: int,
    momentum: float,
    enough: float,
    lines: Matrix[np.int16],
    gains: Vector[np.float32],
    mass: Vector[np.float32],
    before: Vector[np.float64],
    stop: Vector[np.int64],
) -> tuple[float, int]:
    """Fit prices up to `ceilings` to the chosen centers, while cooling, until the bound is `enough`.

    Returns that bound, roughly, and the sweeps made. `lines` gets the distances, with a line for each row.
    Outliers act as a cap on the prices: it falls or rises until the rows at it lack `outliers` of mass.
    """
    n, cap, stride, heat, bound, sweep = len(prices), 0.0, 0.0, hot, 0.0, 0
    last = -math.inf
    for i in range(n):
        before[i] = prices[i] = min(prices[i], ceilings[i])
        cap = max(cap, prices[i])
        for c in range(len(chosen)):
            lines[i, c] = distances[np.uint64(chosen[c]), i]
    while not raised(stop):
        bound = -outliers * cap
        for c in range(len(gains)):
            gains[c] = 0
        for i in range(n):
            line, level, weight = lines[i], np.float32(prices[i]), np.float32(weights[i])
            bound += weights[i] * prices[i]
            for c in range(len(gains)):
                gains[c] += weight * max(level - np.float32(line[c]), np.float32(0))
        # The k greatest gains, by insertion.
        top = min(k, len(gains))
        for c in range(len(gains)):
            place = min(c, top)
            while place and mass[place - 1] < gains[c]:
                if place < top:
                    mass[place] = mass[place - 1]
                place -= 1
            if place < top:
                mass[place] = gains[c]
        greatest, smoothed, total = mass[0], bound, 0.0
        for c in range(top):
            bound -= float(mass[c])
        for c in range(len(gains)):
            mass[c] = math.exp(max((gains[c] - greatest) / heat, -55.0))
            total += float(mass[c])
        smoothed -= k * (float(greatest) + heat * math.log(total))
        if smoothed < last:  # The momentum has done harm: take it back.
            for i in range(n):
                prices[i] = before[i]
            last, momentum = -math.inf, momentum / 2
            continue
        last = smoothed if sweep + 1 < sweeps else -math.inf
        if sweep == sweeps or bound > enough:
            break
        lacking, weight_sum = 0.0, 0.0
        reach = int(min(cap / 24, heat))  # On wide tables, most whole numbers are no row's distance.
        for i in range(n):
            most = min(cap if outliers else math.inf, ceilings[i])
            price, lack = _move(lines[i], mass, prices[i], most, k, heat / weights[i], reach)
            if cap <= price < ceilings[i]:
                lacking += weights[i] * lack
            weight_sum += weights[i]
            # Go on in the direction of the last move, but past no whole number: the slope changes there.
            ahead = price + momentum * (price - before[i]) * (sweep + 1 < sweeps)
            before[i], prices[i] = price, min(max(ahead, math.floor(price)), math.ceil(price), most)
        if outliers:
            rising, usual = lacking > outliers, heat * n / weight_sum
            size = usual / 4 if sweep == 0 else abs(stride) * (1.3 if rising == (stride > 0) else 0.5)
            stride = min(max(size, usual / 100), usual, 0.25 + reach) * (1 if rising else -1)
            new = max(cap + stride, 0.0)
            for i in range(n):
                if prices[i] >= min(cap, new):
                    before[i] = prices[i] = min(new, ceilings[i])
            cap = new
        sweep += 1
        heat = hot * (cold / hot) ** (sweep / sweeps)
    return bound, sweep
