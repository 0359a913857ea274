"""A bed's fields, its profiles, and how they are shown."""

from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.packings.distances import HALF_HEIGHT, HOLE, RADIUS
from thiele.geometry.packings.particles import Particles, across_axes
from thiele.geometry.packings.statistics import Statistics
from thiele.models.bed.measures import cell_velocities, flows, particle_rates
from thiele.models.bed.solve import Solution
from thiele.numerics.cartesian import INNER
from thiele.output.display import MOST_LINES, Chart, View
from thiele.output.result import Table

_FACETS, _FACETS_IF_MANY, _MANY = 24, 12, 500  # round a particle; fewer keep a large bed's file small


def image(solution: Solution, velocity: float, dynamic: float) -> Any:
    """The values at the cells' centres. `dynamic` is ρU²."""
    import pyvista  # slow to load, and needed only for files and pictures

    grid, flow = solution.flow.grid, solution.flow
    vectors = velocity * cell_velocities(solution)
    named = {"speed": np.linalg.norm(vectors, axis=-1), "solid": grid.solid[0][INNER]}
    named["pressure"] = np.where(grid.open, flow.state[3] * flow.pressure_scale * dynamic, np.nan)[INNER]
    if equations := solution.equations:
        chemistry, inside = equations.chemistry, equations.inside[INNER]
        concentrations = chemistry.concentrations(solution.state[INNER].reshape(len(solution.state), -1).T)
        production = np.zeros((equations.inside.size, len(chemistry.feed)), np.float32)
        production[equations.reacting] = (
            equations.solid[:, None] * equations.reaction_rates(solution.state) @ chemistry.network.stoichiometry
        )
        for k in chemistry.network.reacting:
            name = chemistry.gas.names[k]
            named[f"concentration_{name}"] = np.where(
                inside, np.maximum(concentrations[:, k], 0).reshape(inside.shape), np.nan
            )
            named[f"production_{name}"] = production[:, k].reshape(grid.shape)[INNER]
    dataset = pyvista.ImageData(dimensions=grid.counts, spacing=grid.steps, origin=grid.low + grid.steps / 2)
    for name, values in named.items():
        dataset.point_data[name] = values.astype(np.float32).ravel(order="F")
    dataset.point_data["velocity"] = vectors.astype(np.float32).reshape(-1, 3, order="F")
    return dataset


def _each_particle(solution: Solution, particles: Particles) -> dict[str, Floats]:
    if solution.equations is None:
        return {}
    actual, ideal = (
        np.pad(each, (0, len(particles) - len(each))) for each in particle_rates(solution.equations, solution.state)
    )
    return {
        "effectiveness": np.divide(actual, ideal, out=np.full(len(ideal), np.nan), where=ideal != 0),
        "rate": actual,
    }


def surfaces(solution: Solution, particles: Particles) -> Any:
    """Each particle's outline, turned about its axis."""
    import pyvista  # slow to load, and needed only for files and pictures

    rows, steps = particles.rows, _FACETS if len(particles) < _MANY else _FACETS_IF_MANY
    radius, half, hole = rows[:, [RADIUS]], rows[:, [HALF_HEIGHT]], rows[:, [HOLE]]
    latitude, place = np.linspace(0, np.pi, steps // 2 + 1), np.minimum(np.arange(steps // 2 + 1), 4)
    radial = np.where(half > 0, np.hstack([hole, radius, radius, hole, hole])[:, place], radius * np.sin(latitude))
    along = np.where(half > 0, half * np.array([-1, -1, 1, 1, -1])[place], -radius * np.cos(latitude))
    first, second = across_axes(rows[:, 3:6])
    angle = 2 * np.pi * np.arange(steps)[:, None] / steps
    outward = np.cos(angle) * first[:, None] + np.sin(angle) * second[:, None]
    points = (
        rows[:, None, None, :3]
        + radial[:, :, None, None] * outward[:, None]
        + along[:, :, None, None] * rows[:, None, None, 3:6]
    )
    number = np.arange(points.size // 3).reshape(points.shape[:3])
    turned = np.roll(number, -1, axis=2)
    quads = np.stack([number[:, :-1], turned[:, :-1], turned[:, 1:], number[:, 1:]], axis=-1)
    dataset = pyvista.PolyData.from_regular_faces(points.reshape(-1, 3), quads.reshape(-1, 4))
    for name, values in ({"diameter": particles.diameters} | _each_particle(solution, particles)).items():
        dataset.point_data[name] = np.repeat(values, number[0].size)
    return dataset


def tables(solution: Solution, packed: Particles, statistics: Statistics, dynamic: float) -> dict[str, Table]:
    grid = solution.flow.grid
    solid = grid.solid[0][INNER].sum(axis=(0, 1), dtype=float) * grid.steps[:2].prod() / grid.container.area
    profiles = {"z": grid.centres(2), "pressure": dynamic * solution.flow.plane_pressures(), "porosity": 1 - solid}
    if equations := solution.equations:
        chemistry, relative = equations.chemistry, flows(equations, solution.state)
        names, reacting, fed = (
            chemistry.gas.names,
            chemistry.network.reacting,
            chemistry.feed / chemistry.feed[chemistry.key],
        )
        profiles |= {f"conversion_{names[k]}": 1 - relative[:, k] / fed[k] for k in reacting if fed[k]}
        profiles |= {f"molar_flow_{names[k]}": relative[:, k] * equations.key_inflow for k in reacting}
    return {
        "profiles": profiles,
        "radial_porosity": {"wall_distance": statistics.wall_distance, "porosity": statistics.local_porosity},
        "particles": packed.columns() | _each_particle(solution, packed),
    }


def views(shown: str | None) -> list[View]:
    """`shown` is the species to draw, if there are kinetics."""
    field, label = ("effectiveness", "each particle's effectiveness") if shown else ("diameter", "particle diameter, m")
    pictures = [
        View(field=field, label=label, file="particles.vtp", style="particles"),
        View(field="speed", label="streamlines, by speed in m/s", file="fields.vti", style="streamlines"),
    ]
    labels = {"pressure": "pressure, Pa"}
    if shown:
        labels = {
            f"concentration_{shown}": f"{shown}, mol/m³",
            f"production_{shown}": f"production of {shown}, mol/(m³ s)",
        }
    return pictures + [View(field=name, label=text, file="fields.vti", style="slice") for name, text in labels.items()]


def charts(names: list[str]) -> list[Chart]:
    axis = {"table": "profiles", "x": "z", "x_label": "distance along the bed, m"}
    radial = {"table": "radial_porosity", "x": "wall_distance", "x_label": "distance from the side, m"}
    shown = [
        Chart(title="Pressure along the bed", lines={"pressure": ""}, y_label="pressure, Pa", **axis),
        Chart(title="Porosity across the bed", lines={"porosity": ""}, y_label="porosity", **radial),
    ]
    if names:
        lines = {f"molar_flow_{name}": name for name in names[:MOST_LINES]}
        shown.insert(0, Chart(title="Molar flows along the bed", lines=lines, y_label="mol/s", **axis))
    return shown
