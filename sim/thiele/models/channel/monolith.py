"""A monolith's channel as a round tube of the same hydraulic diameter, and the errors of that likeness.

The tube has the channel's own area and perimeter. Its viscosity is scaled to give the channel's friction, and its
sideways diffusion to give the channel's transfer. A round channel needs neither, and is exact.
"""

from collections.abc import Callable
from copy import copy

import numpy as np
from scipy.optimize import brentq

from thiele.arrays import Floats
from thiele.geometry.ducts import Monolith
from thiele.models.channel.cross_section import TUBE, Section, cell_section, duct_numbers, tube_section
from thiele.models.channel.equations import ChannelEquations
from thiele.models.channel.problem import Problem

# Of the transfer factor's distance from one: its error from developing flow and axial diffusion, which the matching
# leaves out. Plates, solved both as they are and as such a tube, stay within it.
_UNMATCHED = 0.05
_FILM_SHARES = 0.02, 0.99  # of the resistance. Beyond these, the factor no longer changes.
_NUDGE = 1e-3  # of an uncertainty: the change by which its effect is differentiated


def transfer_factor(section: Section, damkoehler: float, length: float) -> float:
    """The factor on a tube's diffusivity at which it converts as much as `section`, at first order."""
    wanted = section.decay(damkoehler, length)
    return brentq(
        lambda factor: tube_section().decay(damkoehler / factor, length * factor) - wanted, 0.01, 4, rtol=1e-6
    )


def matched_transfer(section: Section, equations: ChannelEquations, vector: Floats) -> tuple[float, float]:
    """The transfer factor for the reactant that the gas film limits most in this solution, and its uncertainty."""
    problem, grid, now = equations.problem, equations.grid, equations.snapshot(vector)
    diameter = problem.duct.hydraulic_diameter
    # [column, solved species]
    uptake = np.maximum(-now.catalyst.supply @ problem.to_fields[:-1].T, 0.0)
    conductances = now.transport.conductances[grid.wall_links[grid.catalytic], :-1]
    at_wall = np.maximum(now.state.fields[grid.active_nodes, :-1], 0.0)
    film_shares = uptake / (uptake + TUBE.sherwood.value * conductances * at_wall / diameter + 1e-300)
    weights = uptake * grid.active_areas[:, None] / problem.scale[:-1] + 1e-300
    key = (weights * film_shares).sum(axis=0).argmax()
    mean = np.average(film_shares[:, key], weights=weights[:, key])
    spread = np.sqrt(np.average((film_shares[:, key] - mean) ** 2, weights=weights[:, key]))
    length = conductances[:, key] @ grid.widths[grid.catalytic] / (problem.density * problem.velocity * diameter**2)
    low, middle, high = (
        transfer_factor(section, TUBE.sherwood.value * share / (1 - share), length)
        for share in np.clip([mean - spread, mean, mean + spread], *_FILM_SHARES)
    )
    return middle, abs(high - low) / 2 + _UNMATCHED * abs(1 - middle)


def matched(equations: ChannelEquations, vector: Floats) -> Problem:
    """The problem of a first solution, with the transfer factor that suits it. It is the same one if that is exact."""
    problem = equations.problem
    if not isinstance(problem.duct, Monolith) or problem.is_plug or problem.duct.cell.coat == "round":
        return problem
    problem = copy(problem)
    problem.transfer_factor, problem.transfer_error = matched_transfer(
        cell_section(problem.duct.cell), equations, vector
    )
    return problem


def shape_errors(
    equations: ChannelEquations, vector: Floats, measure: Callable[[ChannelEquations, Floats], dict[str, Floats]]
) -> dict[str, Floats]:
    """How far each measure may be off because a monolith's cross-section is not solved as it is."""
    problem, base = equations.problem, measure(equations, vector)
    errors = {key: np.zeros(len(values)) for key, values in base.items()}
    if not isinstance(problem.duct, Monolith):
        return errors
    current = equations.evaluate(vector)
    solve = current.factor(0.0)
    for variant in _variants(problem):
        changed = equations.for_problem(variant)
        moved = measure(changed, vector - solve(changed.evaluate(vector).residual - current.residual))
        errors = {key: errors[key] + np.abs(moved[key] - base[key]) / _NUDGE for key in errors}
    if "pressure_drop" in errors:
        errors["pressure_drop"] += _pressure_error(problem, problem.duct, abs(base["pressure_drop"][0]))
    return errors


def _variants(problem: Problem) -> list[Problem]:
    """The problem with each uncertain factor nudged in turn."""
    transfer, activity, depth = (copy(problem) for _ in range(3))
    activity.coat, depth.coat = copy(problem.coat), copy(problem.coat)
    transfer.transfer_factor += _NUDGE * problem.transfer_error
    activity.coat.amount *= 1 + _NUDGE * 2 * problem.coat.first_order_error  # η·k grows at least as the root of k
    depth.coat.shape = problem.coat.shape.nudged(_NUDGE)
    is_nonlinear = problem.coat.model == "resolved" and not problem.coat.is_first_order
    return [transfer] + [activity] * bool(problem.coat.first_order_error) + [depth] * is_nonlinear


def _pressure_error(problem: Problem, duct: Monolith, drop: float) -> float:
    """The tube's entrance loss stands in for the channel's own."""
    numbers = duct_numbers(duct.cell)
    has_entrance = not problem.is_plug and problem.conditions.profile != "developed"
    entrance = (
        has_entrance * abs(numbers.entrance_loss - TUBE.entrance_loss) * problem.density * problem.velocity**2 / 2
    )
    return entrance + drop * numbers.friction.error / numbers.friction.value
