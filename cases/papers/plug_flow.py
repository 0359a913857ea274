"""Cantera's plug-flow reactor beside a resolved tube of platinum."""

from pathlib import Path

import cantera as ct
import matplotlib.pyplot as plt
import numpy as np

import thiele as th


def compare(result: th.Result, tube: th.Tube, conditions: th.Conditions, wall: th.Wall, file: Path) -> None:
    """In plug flow the gas is at the wall's temperature, and nothing hinders it from reaching the wall."""
    surface = ct.Interface("ptcombust.yaml", "Pt_surf")
    gas = surface.adjacent["gas"]
    gas.TPX = wall.temperature, conditions.pressure, conditions.composition
    surface.TP, fed = gas.TP, gas["CH4"].Y[0]
    reactor = ct.FlowReactor(gas, energy="off", clone=True)
    reactor.area, reactor.chemistry_enabled = np.pi * tube.diameter**2 / 4, False
    reactor.surface_area_to_volume_ratio, reactor.mass_flow_rate = 4 / tube.diameter, result.mass_flow
    ct.ReactorSurface(surface, reactor, clone=True)
    network = ct.ReactorNet([reactor])

    x, resolved = result.tables["profiles"]["x"], result.tables["profiles"]["conversion_CH4"]
    plug = np.zeros(len(x))
    for number in np.flatnonzero(x > tube.inert_length):
        network.advance(x[number] - tube.inert_length)
        plug[number] = 1 - reactor.phase["CH4"].Y[0] / fed
    ours, theirs = (np.interp(0.5, each, x - tube.inert_length) for each in (resolved, plug))
    print(f"Half the methane has burnt after {ours * 1e3:.1f} mm of catalyst; plug flow says {theirs * 1e3:.1f} mm.")
    print(f"Plug flow overstates the conversion by up to {(plug - resolved).max():.2f}.")

    figure, axes = plt.subplots(layout="constrained")
    axes.plot(x * 100, resolved, label="resolved across the tube")
    axes.plot(x * 100, plug, "--", label="plug flow")
    axes.set(xlabel="distance from the inlet, cm", ylabel="conversion of CH4")
    axes.legend()
    figure.savefig(file, dpi=130)
