"""What convection and mixture-averaged diffusion carry along a channel's links."""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.diffusion import fractions
from thiele.models.channel.flow import Fluid
from thiele.models.channel.grid import Grid
from thiele.models.channel.problem import Problem


class Transport(NamedTuple):
    outflow: Floats  # [node, field]: kg/s of each species, and W less the enthalpy that they have at the node
    species: Floats  # [link, species], kg/s
    energy: Floats  # [link], W
    conductances: Floats  # [link, field], kg/(m s) and W/(m K): what the fluxes nearly are, for the Jacobian
    heat_capacity: Floats  # [link], J/(kg K)
    fluid: Fluid


def transport(problem: Problem, grid: Grid, fields: Floats, flows: Floats) -> Transport:
    """`flows` is the mass flow along each link."""
    gas, masses = problem.gas, problem.masses
    fields = np.vstack([fields, problem.inlet])
    shares, temperature = problem.mass_fractions(fields), fields[:, -1]
    moles = shares / masses
    molar_mass = 1 / moles.sum(axis=1)
    total = problem.pressure / (GAS_CONSTANT * temperature)
    present = fractions(moles)
    others = 1 - np.eye(len(masses))
    resistance = problem.pressure * ((others / gas.binary_diffusivities(temperature)) @ present[:, :, None])[:, :, 0]
    resistance += 1e-300
    # c·D for gradients of mole fraction, as in Cantera; and ρ·D for those of mass fraction, exact in a pair.
    molar = (total / (present @ masses))[:, None] * ((present * masses) @ others) / resistance
    by_mass = (total * molar_mass)[:, None] * (present @ others) / resistance
    molar, by_mass = grid.between @ molar, grid.between @ by_mass
    conductivity = grid.between @ gas.conductivity(temperature, present)
    coat = grid.in_coat
    if coat.any():
        molar[coat] = np.outer((grid.between @ total)[coat], problem.diffusivities)
        by_mass[coat] = np.outer((grid.between @ (total * molar_mass))[coat], problem.diffusivities)
        conductivity[coat] = problem.conductivity

    diffusion = -masses * molar * (grid.gradient @ (moles * molar_mass[:, None]))
    # Diffusion carries no net mass. In the open gas all species make that up; in the pores, the carrier does.
    makers = np.where(coat[:, None], np.arange(len(masses)) == problem.carrier, grid.between @ shares)
    species = flows[:, None] * (grid.carried @ shares) + diffusion - makers * diffusion.sum(axis=1, keepdims=True)
    carried_temperature = grid.carried @ temperature
    energy = (species * problem.thermo.enthalpies(carried_temperature) / masses).sum(axis=1)
    energy -= conductivity * (grid.gradient @ temperature)
    outflow = grid.divergence @ species
    heat = grid.divergence @ energy - (outflow * problem.thermo.enthalpies(temperature[:-1]) / masses).sum(axis=1)
    heat_capacity = grid.between @ (moles * problem.thermo.heat_capacities(temperature)).sum(axis=1)

    in_gas = grid.nodes[:, : grid.wall + 1]
    viscosity = gas.viscosity(temperature[in_gas.ravel()], present[in_gas.ravel()]).reshape(in_gas.shape)
    return Transport(
        outflow=np.column_stack([outflow[:, problem.solved], heat]),
        species=species,
        energy=energy,
        conductances=np.column_stack([by_mass[:, problem.solved], conductivity]),
        heat_capacity=heat_capacity,
        fluid=Fluid((total * molar_mass)[in_gas], viscosity, problem.density),
    )
