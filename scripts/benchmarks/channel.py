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


def simple_flow(mesh: fipy.Grid2D, viscosity: float, exact: np.ndarray) -> int:
    """SIMPLE with Rhie-Chow faces, from a uniform flow of 1 m/s until u is within 2% of `exact`. Returns the sweeps."""
    u, v, pressure, correction, diagonal = (
        fipy.CellVariable(mesh=mesh, value=each) for each in (1.0, 0.0, 0.0, 0.0, 1.0)
    )
    faces = fipy.FaceVariable(mesh=mesh, rank=1, value=(1.0, 0.0))
    u.constrain(1.0, mesh.facesLeft)
    u.constrain(0.0, mesh.facesTop)
    v.constrain(0.0, mesh.exteriorFaces & ~mesh.facesRight)
    for each in (pressure, correction):
        each.constrain(0.0, mesh.facesRight)
    outflow = fipy.ImplicitSourceTerm((mesh.facesRight * faces).divergence)
    momentum = [
        fipy.UpwindConvectionTerm(faces) + outflow - fipy.DiffusionTerm(viscosity) + pressure.grad[i] for i in (0, 1)
    ]
    mobility, solver = (mesh.cellVolumes / diagonal).arithmeticFaceValue, fipy.LinearLUSolver(tolerance=1e-12)
    continuity, free = fipy.DiffusionTerm(mobility) == faces.divergence, (mesh.interiorFaces | mesh.facesRight).value
    momentum[0].cacheMatrix()
    for sweeps in range(1, 401):  # noqa: B007
        for equation, component in zip(momentum, (u, v), strict=True):
            equation.sweep(component, solver=solver, underRelaxation=0.8)
        diagonal.setValue(np.abs(momentum[0].matrix.takeDiagonal()))
        smoothing = (mobility * (pressure.grad.arithmeticFaceValue - pressure.faceGrad)).value
        faces.setValue(np.array([u.arithmeticFaceValue, v.arithmeticFaceValue]) + free * smoothing)
        continuity.solve(correction, solver=solver)
        pressure.setValue(pressure + 0.25 * correction)
        faces.setValue(faces.value - free * (mobility * correction.faceGrad).value)
        for axis, component in enumerate((u, v)):
            component.setValue(component - correction.grad[axis] * mesh.cellVolumes / diagonal)
        if np.average(np.abs(u.value - exact), weights=mesh.cellVolumes) < 0.02:
            break
    return sweeps


def segregated(inflow: th.Conditions, level: int, target: float, seconds: float) -> None:
    """Sweep the reacting species in turn, and then the coverages, until NO's conversion stays near `target`.

    The flow is solved first, and then replaced by ours. Properties are constant, and there is no energy equation.
    Adsorption is implicit, desorption explicit, and the coverages are made steady after each sweep.
    """
    problem = Problem(PLATES, RHODIUM, None, inflow, th.Wall())
    equations, vector = steady(equations_at(problem, Numerics(), level), None)
    grid, now, network, surface = equations.grid, equations.snapshot(vector), problem.network, problem.network.surface
    start = time.perf_counter()
    mesh = fipy.Grid2D(dx=grid.widths, dy=np.diff(grid.y_faces))
    u, v = equations.flow.velocities(now.transport.stream, now.transport.fluid)[:2]
    velocity = fipy.FaceVariable(mesh=mesh, rank=1, value=[np.append(0 * v, u.T), np.append(v.T, 0 * u)])
    at_wall, height = slice(-len(grid.x), None), grid.y_faces[-1] - grid.y_faces[-2]
    feed = problem.concentrations(problem.inlet[None])[0]
    gas = problem.gas.solution
    gas.TPX = inflow.temperature, inflow.pressure, problem.mole_fractions
    flow_sweeps = simple_flow(mesh, gas.viscosity / gas.density, ((u[1:] + u[:-1]) / 2).T.ravel())
    show("    segregated FiPy, flow", time.perf_counter() - start, None, f"{flow_sweeps} sweeps")
    start = time.perf_counter()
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
    verdict = f"{'converged' if close else 'stopped'} after {sweeps} sweeps"
    show("    segregated FiPy, species", time.perf_counter() - start, abs(conversion - target), verdict)


for ratio in (0.8, 0.9, 1.0, 1.1):
    inflow = th.Conditions(
        temperature=750, velocity=1, inlet="fixed", exhaust=th.Exhaust(fuel="CH4", equivalence_ratio=ratio)
    )
    result, seconds = best_of(1 if GAS_REACTIONS else 2, partial(th.channel, PLATES, RHODIUM, conditions=inflow))
    ours = result.conversion["NO"]
    show(
        f"equivalence ratio {ratio}",
        seconds,
        result.conversion_error["NO"],
        f"NO {ours:.4f}, peak {peak_gigabytes():.2f} GB",
    )
    if not GAS_REACTIONS:
        segregated(inflow, len(result.convergence) - 1, ours, PATIENCE * seconds)
