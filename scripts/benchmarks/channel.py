"""The four cases of Aikawa and others, beside segregated FiPy sweeps. With --gas-reactions, those cases instead."""

import sys
import time
from functools import partial

import fipy
import numpy as np

import thiele as th
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import equations_at, steady
from timing import best_of, peak_gigabytes, show

GAS_REACTIONS = "--gas-reactions" in sys.argv
PLATES, RHODIUM = th.Plates(gap="1 mm", length="4 mm"), th.Mechanism(file="rh-no-co", gas_reactions=GAS_REACTIONS)
PATIENCE = 12  # times our own time


def segregated(inflow: th.Inflow, level: int, target: float, seconds: float) -> tuple[float, float, int]:
    """Sweep the reacting species in turn, and then the coverages, until NO's conversion stays near `target`.

    It is given our converged flow and constant properties, which flatters it. Adsorption is implicit, desorption
    explicit, and the coverages are made steady after each sweep. Returns the time, the conversion and the sweeps.
    """
    problem = Problem(PLATES, RHODIUM, inflow, th.Wall(), None)
    equations, vector = steady(equations_at(problem, Numerics(), level), None)
    grid, now, network, surface = equations.grid, equations.snapshot(vector), problem.network, problem.network.surface
    start = time.perf_counter()
    mesh = fipy.Grid2D(dx=grid.widths, dy=np.diff(grid.y_faces))
    u, v = equations.flow.velocities(now.stream, now.transport.fluid)[:2]
    velocity = fipy.FaceVariable(mesh=mesh, rank=1, value=[np.append(0 * v, u.T), np.append(v.T, 0 * u)])
    at_wall, height = slice(-len(grid.x), None), grid.y_faces[-1] - grid.y_faces[-2]
    feed = problem.concentrations(problem.inlet[None])[0]
    gas = problem.gas.solution
    gas.TPX = inflow.temperature, inflow.pressure, problem.mole_fractions
    walls, species = np.tile(feed, (len(grid.x), 1)), {}
    for k in network.reacting:
        value, uptake, release = (fipy.CellVariable(mesh=mesh, value=each) for each in (feed[k], 0.0, 0.0))
        value.constrain(feed[k], mesh.facesLeft)
        diffusivity = gas.mix_diff_coeffs[k]
        outflow = fipy.ImplicitSourceTerm((mesh.facesRight * velocity).divergence + uptake)
        equation = fipy.PowerLawConvectionTerm(velocity) + outflow == fipy.DiffusionTerm(diffusivity) + release
        species[k] = value, uptake, release, equation, 2 * diffusivity / height
    coverages, temperature, close = np.tile(surface.initial, (len(grid.x), 1)), np.full(len(grid.x), 750.0), 0
    solver, nitric_oxide, sweeps = fipy.LinearLUSolver(tolerance=1e-12), problem.gas.names.index("NO"), 0
    while close < 3 and time.perf_counter() - start < seconds:
        rates = surface.rates(walls, coverages, temperature).values
        for k, (value, uptake, release, equation, film) in species.items():
            taken = rates @ np.maximum(-network.stoichiometry[:, k], 0) / walls[:, k]
            given = rates @ np.maximum(network.stoichiometry[:, k], 0)
            uptake[at_wall], release[at_wall] = (film * each / (film + taken) / height for each in (taken, given))
            equation.solve(value, solver=solver)
            walls[:, k] = (film * value.value[at_wall] + given) / (film + taken)
        coverages, sweeps = network.law.coverages(walls, temperature), sweeps + 1
        leaving = species[nitric_oxide][0].value.reshape(grid.wall, -1)[:, -1]
        conversion = 1 - np.average(leaving, weights=u[-1] * grid.areas) / feed[nitric_oxide]
        close = close + 1 if abs(conversion - target) < 0.005 else 0
    return time.perf_counter() - start, conversion, sweeps


for ratio in (0.8, 0.9, 1.0, 1.1):
    inflow = th.Inflow(
        temperature=750, velocity=1, inlet="fixed", exhaust=th.Exhaust(fuel="CH4", equivalence_ratio=ratio)
    )
    result, seconds = best_of(1 if GAS_REACTIONS else 2, partial(th.channel, PLATES, RHODIUM, inflow))
    ours = result.conversion["NO"]
    show(
        f"equivalence ratio {ratio}",
        seconds,
        result.conversion_error["NO"],
        f"NO {ours:.4f}, peak {peak_gigabytes():.2f} GB",
    )
    if not GAS_REACTIONS:
        theirs, conversion, sweeps = segregated(inflow, len(result.convergence) - 1, ours, PATIENCE * seconds)
        verdict = "converged" if abs(conversion - ours) < 0.005 else "stopped"
        show("    segregated FiPy", theirs, abs(conversion - ours), f"{verdict} after {sweeps} sweeps")
