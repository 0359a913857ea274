"""A whole tube at one resolution: its beds in turn, what happens between them, and its coolant."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.models.tube.balances import COOLANT, KELVINS, SPECIES, TEMPERATURE, Balances, Resolution
from thiele.models.tube.dispersion import disperse
from thiele.models.tube.marching import march
from thiele.models.tube.pieces import Piece
from thiele.models.tube.problem import Problem
from thiele.models.tube.section import Section
from thiele.models.tube.wall import along
from thiele.numerics.linear import one_thread

Gains = Mapping[Section, Callable[[Floats], Any]]  # the true pellet's rate over its stand-in's, by position
_WIDENINGS = 40  # of the search for a counter-current coolant's outlet temperature


class Solution(NamedTuple):
    pieces: list[Piece]
    interstage_heat: list[float]  # W, taken out before each zone that has an inlet temperature
    quench_enthalpy: float  # W


def enthalpy(balances: Balances, state: Floats) -> float:
    """The mean of a cross-section, J/kg. `state` is [ring, field]."""
    return float(balances.rings.weights @ balances.fluid(state).enthalpy)


def mixed(balances: Balances, state: Floats, wanted: float | None = None) -> Floats:
    """A cross-section's mixing cup, [field], with its own enthalpy or the one that is `wanted`, J/kg."""
    cup = balances.rings.weights @ state
    if not balances.problem.wall.isothermal and (wanted is not None or len(state) > 1):
        wanted = enthalpy(balances, state) if wanted is None else wanted
        for _ in range(6):  # Newton's method on a nearly straight line
            fluid = balances.fluid(cup)
            cup[TEMPERATURE] += (wanted - fluid.enthalpy[0]) / fluid.heat_capacity[0]
    return cup


class _Tube:
    def __init__(self, problem: Problem, resolution: Resolution, gains: Gains, hottest: float) -> None:
        self._problem, self._hottest = problem, hottest
        self._beds: list[list[Balances]] = []
        for section in problem.sections:
            if section.starts_a_bed:
                self._beds.append([])
            self._beds[-1].append(Balances(problem, section, resolution, gains.get(section)))

    def _between_beds(self, last: Piece, balances: Balances) -> tuple[Floats, list[float], float]:
        """The mixed state that enters a bed, any heat that is taken out, and the quench's enthalpy flow."""
        problem, section, before = self._problem, balances.section, last.balances
        cup, has_energy, brought = mixed(before, last.state[-1]), not problem.wall.isothermal, 0.0
        if section.zone.quench and section.quench_amounts is not None:
            share = 1 - before.section.mass_flux / section.mass_flux
            own = enthalpy(before, last.state[-1]) if has_energy else 0.0
            joining = balances.fluid(cup).of(section.quench_amounts, section.zone.quench.temperature)
            joining_enthalpy = float(joining.enthalpy[0]) if has_energy else 0.0
            cup[SPECIES] += share * (section.quench_amounts[problem.stream.species] - cup[SPECIES])
            cup = mixed(balances, np.tile(cup, (len(last.state[-1]), 1)), own + share * (joining_enthalpy - own))
            brought = share * section.mass_flux * problem.area * joining_enthalpy
        if not (temperature := section.zone.inlet_temperature):
            return cup, [], brought
        hot, cup[TEMPERATURE] = cup.copy(), temperature
        if not has_energy:
            return cup, [], brought
        drop = balances.fluid(hot).enthalpy[0] - balances.fluid(cup).enthalpy[0]
        return cup, [float(section.mass_flux * problem.area * drop)], brought

    def solve(self, coolant: float) -> Solution:
        """With the coolant's temperature at the tube's inlet."""
        problem, pieces, interstage, quenched = self._problem, list[Piece](), list[float](), 0.0
        amounts = problem.stream.feed_amounts[problem.stream.species]
        cup = np.append(amounts, [problem.temperature, problem.pressure, coolant])
        for bed in self._beds:
            if pieces:
                cup, taken, brought = self._between_beds(pieces[-1], bed[0])
                interstage, quenched = interstage + taken, quenched + brought
            entering, own = np.tile(cup, (bed[0].resolution.rings, 1)), list[Piece]()
            for balances in bed:
                for piece in march(balances, own[-1].state[-1] if own else entering):
                    own.append(piece)
                    if (piece.state[:, :, TEMPERATURE] @ balances.rings.weights).max() > self._hottest:
                        return Solution(pieces + own, interstage, quenched)
            pieces += disperse(own, entering) if problem.transport.disperses_axially else own
        return Solution(pieces, interstage, quenched)


def _counter_current(tube: _Tube, entering: float, tolerance: float, guess: float) -> Solution:
    """Shoot for the coolant's outlet temperature, outwards from a guess, so as to find the nearest steady state."""
    solution = cache(tube.solve)

    def miss(leaving: float) -> float:
        return float(solution(leaving).pieces[-1].state[-1, 0, COOLANT] - entering)

    near, width = guess, -math.copysign(min(abs(miss(guess)), 2.0), miss(guess))
    for _ in range(_WIDENINGS):
        if abs(miss(near)) <= tolerance:
            return solution(near)
        try:
            is_bracketed = miss(near) * miss(near + width) <= 0
        except ConvergenceError:  # too cold a guess takes the coolant below zero
            width /= 4
            continue
        if is_bracketed:
            leaving = brentq(lambda each: miss(each) * (abs(miss(each)) > tolerance), near, near + width, xtol=1e-12)
            if abs(miss(leaving)) <= 100 * tolerance:
                return solution(leaving)
            break
        near, width = near + width, 1.6 * width
    raise ConvergenceError("no outlet temperature of the counter-current coolant gives its inlet temperature")


@one_thread()
def solve(
    problem: Problem, resolution: Resolution, gains: Gains, coarser: Solution | None = None, hottest: float = math.inf
) -> Solution:
    """It ends early where the mean temperature passes `hottest`, unless the rest of the tube acts back."""
    coolant, entering = problem.wall.coolant, float(along(problem.wall_temperature, np.zeros(1))[0])
    is_counter_current = bool(coolant and coolant.direction == "counter-current")
    acts_back = is_counter_current or problem.transport.disperses_axially
    tube = _Tube(problem, resolution, gains, math.inf if acts_back else hottest)
    if not is_counter_current:
        return tube.solve(entering)
    guess = coarser.pieces[0].at(np.zeros(1))[0, 0, COOLANT] if coarser else entering
    return _counter_current(tube, entering, 0.01 * KELVINS * resolution.step_tolerance, guess)
