"""Anderson's acceleration of a fixed-point iteration. On a linear problem it is GMRES."""

from collections.abc import Callable

import numpy as np
from numba import njit, prange

from thiele import budget
from thiele.arrays import Floats

_CHUNK = 2048  # fixed, so that sums don't depend on the number of threads


@njit(cache=True, fastmath=True, parallel=True)
def _products(steps: Floats, slot: int, count: int) -> Floats:
    chunks = -(-steps.shape[1] // _CHUNK)
    sums = np.empty((chunks, count))
    for chunk in prange(chunks):
        new = steps[slot, chunk * _CHUNK : (chunk + 1) * _CHUNK]
        for other in range(count):
            old, total = steps[other, chunk * _CHUNK : (chunk + 1) * _CHUNK], np.float32(0)
            for p in range(len(new)):
                total += old[p] * new[p]
            sums[chunk, other] = total
    return sums


@njit(cache=True, fastmath=True, parallel=True)
def _mix(state: Floats, steps: Floats, images: Floats, weights: Floats, slot: int, moved: Floats) -> None:
    """`images` are the earlier states plus their steps, less the state of that time, which keeps their digits."""
    for chunk in prange(-(-len(state) // _CHUNK)):
        low, high = chunk * _CHUNK, (chunk + 1) * _CHUNK
        own, change, new = state[low:high], moved[low:high], images[slot, low:high]
        step = steps[slot, low:high]
        for p in range(len(own)):
            new[p], change[p] = step[p], 0
        for other in range(len(weights)):
            image, weight = images[other, low:high], weights[other]
            for p in range(len(own)):
                change[p] += weight * image[p]
        for other in range(len(weights)):
            image = images[other, low:high]
            for p in range(len(own)):
                image[p] -= change[p]
        for p in range(len(own)):
            own[p] += change[p]


class Anderson:
    def __init__(self, size: int, depth: int) -> None:
        self._steps, self._images = np.zeros((2, depth, size), np.float32)
        self._moved = np.zeros(size, np.float32)

    def iterate(
        self, correct: Callable[[Floats], None], state: Floats, iterations: int, target: Callable[[float], float]
    ) -> list[float]:
        """`correct` writes the plain step at `state`, which is changed in place. Returns the steps' norms.

        It stops once a norm is under `target(first norm)`.
        """
        depth, norms = len(self._steps), []
        gram = np.zeros((depth, depth))
        for iteration in range(iterations):
            budget.check()
            slot, count = iteration % depth, min(iteration + 1, depth)
            correct(self._steps[slot].reshape(state.shape))
            gram[slot, :count] = gram[:count, slot] = _products(self._steps, slot, count).sum(axis=0)
            norms.append(float(np.sqrt(gram[slot, slot])))
            if not 0 < norms[-1] < 1e4 * norms[0]:
                break
            sizes = np.sqrt(np.diag(gram)[:count])
            weights = (
                np.linalg.solve(gram[:count, :count] / np.outer(sizes, sizes) + 1e-6 * np.eye(count), 1 / sizes) / sizes
            )
            _mix(
                state.reshape(-1),
                self._steps,
                self._images,
                (weights / weights.sum()).astype(np.float32),
                slot,
                self._moved,
            )
            if norms[-1] <= target(norms[0]):
                break
        return norms
