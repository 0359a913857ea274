"""The channel of Aikawa, Yamashita and Yamamoto (2007), with its flow and species written as FiPy equations.

This shows how to write a reacting flow of your own. `th.channel` solves the same case far sooner. The gas is dilute and
the wall is at the inlet's temperature, so the properties are taken as constant and there is no energy equation.
"""

import operator
import sys
from functools import reduce

import cantera
import fipy
import numpy as np
from fipy.meshes.mesh import Mesh

import thiele as th
from thiele import pde

PLATES, RHODIUM = th.Plates(gap="1 mm", length="4 mm"), th.Mechanism(file="rh-no-co")
REACTING = "NO", "CO", "O2"  # the products don't adsorb, so they don't act back
TEMPERATURE, VELOCITY = 750.0, 1.0  # K and m/s


def inflow(equivalence_ratio: float) -> th.Conditions:
    exhaust = th.Exhaust(fuel="CH4", equivalence_ratio=equivalence_ratio)
    return th.Conditions(temperature=TEMPERATURE, velocity=VELOCITY, exhaust=exhaust, inlet="fixed")


def flow(mesh: Mesh, viscosity: float) -> fipy.FaceVariable:
    """The velocity through each face, for a kinematic viscosity in m²/s. The pressure p is over the density."""
    inlet, outlet, wall, axis = (mesh.physicalFaces[name] for name in ("inlet", "outlet", "wall", "axis"))
    u, v, p = (fipy.CellVariable(mesh=mesh, name=name) for name in "uvp")
    u.constrain(VELOCITY, inlet)
    u.constrain(0.0, wall)
    v.constrain(0.0, inlet | wall | axis)
    p.constrain(0.0, outlet)
    u.faceGrad.constrain(0.0, outlet)
    v.faceGrad.constrain(0.0, outlet)
    p.faceGrad.constrain(0.0, inlet | wall | axis)

    along, across = (fipy.FaceVariable(mesh=mesh, rank=1, value=each) for each in ((1.0, 0.0), (0.0, 1.0)))
    is_free = mesh.interiorFaces | outlet
    # With p and u in the same cells, a flux down the pressure's gradient keeps p from oscillating (Brezzi and
    # Pitkäranta). It vanishes as the square of the cells' size.
    shorter_sides = np.ptp(mesh.faceCenters.value[:, mesh.cellFaceIDs], axis=1).min(axis=0)
    size = fipy.CellVariable(mesh=mesh, value=shorter_sides).arithmeticFaceValue
    mobility = mesh.interiorFaces * size**2 / (8 * viscosity)
    mean = u.arithmeticFaceValue * along + v.arithmeticFaceValue * across
    velocity = mean - mobility * p.faceGrad

    term = fipy.CentralDifferenceConvectionTerm  # term(a, var=f) is ∇·(a f)
    divergence = term(is_free * along, var=u) + term(is_free * across, var=v) + (inlet * mean).divergence
    continuity = divergence == fipy.DiffusionTerm(mobility, var=p)
    x_momentum = term(velocity, var=u) == pde.DiffusionTerm(viscosity, var=u) - term(along, var=p)
    y_momentum = term(velocity, var=v) == pde.DiffusionTerm(viscosity, var=v) - term(across, var=p)
    pde.settle(x_momentum & y_momentum & continuity, tolerance=1e-3)
    return fipy.FaceVariable(mesh=mesh, rank=1, value=velocity.value)


def conversion(mesh: Mesh, conditions: th.Conditions, gas: cantera.Solution) -> dict[str, float]:
    """∇·(u c) = ∇·(D∇c) for each species, with the wall's steady surface as a source in the cells beside it."""
    velocity = flow(mesh, gas.viscosity / gas.density)

    inlet, outlet, surface = (mesh.physicalFaces[name] for name in ("inlet", "outlet", "surface"))
    feed = {name: 1e3 * gas[name].concentrations[0] for name in REACTING}  # mol/m³
    fields = {name: fipy.CellVariable(mesh=mesh, name=name, value=feed[name]) for name in REACTING}
    wall_per_volume = (surface * mesh.faceNormals).divergence
    balances = []
    for name, c in fields.items():
        c.constrain(feed[name], inlet)
        c.faceGrad.constrain(0.0, outlet)
        diffusion = pde.DiffusionTerm(gas[name].mix_diff_coeffs[0], var=c)
        reaction = pde.ReactionTerm(RHODIUM, conditions=conditions, fields=fields, amount=wall_per_volume, var=c)
        balances.append(fipy.CentralDifferenceConvectionTerm(velocity, var=c) == diffusion + reaction)
    pde.settle(reduce(operator.and_, balances), tolerance=1e-4)

    def leaving(c: fipy.CellVariable | float) -> float:
        return float((outlet * velocity * c).divergence.cellVolumeAverage)

    return {"NO": 1 - leaving(fields["NO"].faceValue) / leaving(feed["NO"])}


def solve(equivalence_ratio: float, tolerance: float = 0.005) -> th.Result:
    conditions, gas = inflow(equivalence_ratio), cantera.Solution("gri30.yaml")
    assert conditions.exhaust
    gas.TPX = conditions.temperature, conditions.pressure, conditions.exhaust.composition()
    return pde.converge(lambda mesh: conversion(mesh, conditions, gas), PLATES, tolerance, skin="10 um")


if __name__ == "__main__":
    for ratio in (0.9,) if "--quick" in sys.argv else (0.8, 0.9, 1.0, 1.1):
        result, tuned = solve(ratio), th.channel(PLATES, RHODIUM, conditions=inflow(ratio))
        print(f"equivalence ratio {ratio}: {result} by FiPy, and {tuned.conversion['NO']:.4f} by th.channel")
    print(f"The last one's fields are in {result.save('out/fipy_channel')}")
