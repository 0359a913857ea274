"""The daisy, against its outline as OpenCASCADE builds it from plain discs."""

import math

import gmsh
import numpy as np
import pytest

import thiele as th
from support.common import DIFFUSIVITY, PLAIN, first_order, fitted_order
from thiele.geometry.gmsh_session import gmsh_model
from thiele.geometry.grading import Grading
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.finite_elements import finite_elements
from thiele.numerics.newton import newton
from thiele.pde.discretization import finite_volumes

MM = 1e-3
# In mm: lobes, and the diameters of a lobe, of its hole and of the central hole. All are 12 mm across.
DESIGNS = {
    "ribbed ring": (8, 3.6, None, 7),
    "hole as far from a lobe's centre as its rim": (6, 4, None, 4),
    "small central hole": (5, 5, None, 1),
    "four holes": (4, 5.4, 2.5, None),
    "six holes": (5, 4.9, 2, 2),
    "central hole reaching into the lobes": (6, 4.1, 0.5, 6.6),
    "lobes that cover the axis": (3, 8, 1.5, None),
}


def daisy(lobes, lobe, hole, central, **more):
    sizes = {"lobe_diameter": lobe, "hole_diameter": hole, "central_hole_diameter": central}
    return th.Daisy(diameter=12 * MM, lobes=lobes, **{key: size * MM for key, size in sizes.items() if size}, **more)


def drawing(folder, lobes, lobe, hole, central):
    """A .geo script in mm: the lobes and a disc through their nearest points of approach, less the holes."""
    pitch = (12 - lobe) / 2
    centres = [(pitch * math.cos(k * math.tau / lobes), pitch * math.sin(k * math.tau / lobes)) for k in range(lobes)]
    solid = [(*centre, lobe / 2) for centre in centres] + [(0, 0, pitch * math.cos(math.pi / lobes))]
    holes = ([(*centre, hole / 2) for centre in centres] if hole else []) + ([(0, 0, central / 2)] if central else [])
    lines = ['SetFactory("OpenCASCADE");']
    lines += [f"Disk({n}) = {{{x!r}, {y!r}, 0, {r!r}}};" for n, (x, y, r) in enumerate(solid + holes, start=1)]
    lines += [
        f"BooleanUnion(100) = {{Surface{{1}}; Delete;}}{{Surface{{2:{len(solid)}}}; Delete;}};",
        f"BooleanDifference(101) = {{Surface{{100}}; Delete;}}"
        f"{{Surface{{{len(solid) + 1}:{len(solid + holes)}}}; Delete;}};",
    ]
    (folder / "daisy.geo").write_text("\n".join(lines) + "\n")
    return folder / "daisy.geo"


def random_daisy(seed):
    """From touching lobes to a near cylinder, and from pinholes to webs a fiftieth of their room."""
    random = np.random.default_rng(seed)
    lobes = int(random.integers(3, 13))
    sine = math.sin(math.pi / lobes)
    touching = 12 * sine / (1 + sine)
    lobe = touching + (10.5 - touching) * random.uniform() ** 3
    pitch = (12 - lobe) / 2
    notch = pitch * math.cos(math.pi / lobes) + math.sqrt((lobe / 2) ** 2 - (pitch * sine) ** 2)
    hole = random.uniform(0.05, 0.96) * 2 * pitch * sine if seed % 3 else None
    room = min(notch, pitch - hole / 2) if hole else notch
    return daisy(lobes, lobe, hole, random.uniform(0.05, 0.96) * 2 * room if seed % 3 != 1 else None)


def require_true_mesh(shape, grading):
    mesh = shape.mesh(grading, 2, 2)
    grid, copies = finite_elements(mesh), 2 * shape.lobes
    assert copies * grid.volume.weights.sum() == pytest.approx(shape.volume, rel=1e-4)
    assert copies * grid.surface.weights.sum() == pytest.approx(shape.surface_area, rel=1e-4)
    # Nodes that one cell alone has on a side are on a surface or a mirror. Anywhere else they would be a crack.
    middles, uses = np.unique(mesh.cells[:, [1, 3, 5, 7]], return_counts=True)
    lone = np.setdiff1d(middles[uses == 1], mesh.cells[mesh.exposed[:, 0], 1])
    collapsed = np.concatenate([mesh.cells[mesh.cells[:, a] == mesh.cells[:, a + 2], a + 1] for a in (0, 6)])
    points = mesh.points[np.setdiff1d(lone, collapsed)] @ [1, 1j]
    off_mirrors = np.minimum(np.abs(points.imag), np.abs((points * np.exp(-1j * np.pi / shape.lobes)).imag))
    assert off_mirrors.max() < 1e-9 * shape.diameter
    return grid


def require_agreement(one, other):
    assert abs(one.effectiveness - other.effectiveness) <= one.effectiveness_error + other.effectiveness_error
    assert not one.warnings + other.warnings


@pytest.mark.parametrize("name", DESIGNS)
def test_volume_and_surface_are_those_of_the_drawing_and_of_the_mesh(name, tmp_path):
    with gmsh_model():
        gmsh.merge(str(drawing(tmp_path, *DESIGNS[name])))
        faces = gmsh.model.getEntities(2)
        area = sum(gmsh.model.occ.getMass(*face) for face in faces) * MM**2
        perimeter = sum(gmsh.model.occ.getMass(*edge) for edge in gmsh.model.getBoundary(faces, oriented=False)) * MM
    pellet = daisy(*DESIGNS[name], height="10 mm")
    assert pellet.volume == pytest.approx(area * 10 * MM, rel=1e-7)
    assert pellet.surface_area == pytest.approx(perimeter * 10 * MM + 2 * area, rel=1e-7)
    require_true_mesh(daisy(*DESIGNS[name]), Grading((0.2 * MM,)))


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 150), marks=pytest.mark.long)], ids=["few", "many"])
def test_random_daisies_are_meshed_whole_with_layers_as_deep_as_they_allow(seeds):
    for seed in seeds:
        shape = random_daisy(seed)
        require_true_mesh(shape, Grading((10.0 ** (-2 - seed % 4),)))
        with pytest.raises(th.InputError, match="half the thinnest web") as refusal:
            shape.mesh(Grading((MM, MM), (6 * MM,)), 0, 1)
        room = float(refusal.value.problem.split("web, ")[1].split()[0]) * MM
        require_true_mesh(shape, Grading((MM, MM), (0.95 * room,)))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(45))
def test_the_methods_agree_on_random_daisies(seed):
    shape = random_daisy(seed)
    kinetics = first_order((0.3, 1, 3, 10, 100)[seed % 5], shape.volume / shape.surface_area)
    finer = th.effectiveness(shape, kinetics, PLAIN, method="fe", tolerance=1e-5)
    for method in ("fv", "fe"):
        require_agreement(th.effectiveness(shape, kinetics, PLAIN, method=method), finer)


@pytest.mark.parametrize(
    "name", [name if name == "six holes" else pytest.param(name, marks=pytest.mark.long) for name in DESIGNS]
)
def test_both_methods_agree_with_the_drawing(name, tmp_path):
    shape = daisy(*DESIGNS[name])
    kinetics = first_order(1, shape.volume / shape.surface_area)
    file = th.GeometryFile(file=drawing(tmp_path, *DESIGNS[name]), unit="mm")
    drawn = th.effectiveness(file, kinetics, PLAIN, method="fe", tolerance=1e-3)
    for method in ("fv", "fe"):
        require_agreement(th.effectiveness(shape, kinetics, PLAIN, method=method), drawn)


@pytest.mark.parametrize(("scheme", "order"), [(finite_volumes, 1), (finite_elements, 2)])
def test_the_observed_order(scheme, order):
    """The notch is graded finely enough that its singularity doesn't show."""
    shape, levels, values = daisy(*DESIGNS["six holes"]), (0, 2, 4), []
    for level in levels:
        grid = scheme(shape.mesh(Grading((0.5 * MM,), tolerance=1e-5), level, order))
        balances = Balances(Problem(first_order(2), PLAIN, th.Conditions()), grid)
        state = newton(balances, balances.bulk_state())
        values.append(np.average(grid.volume.values @ state[:, 0], weights=grid.volume.weights))
    observed = fitted_order([shape.fineness(level) for level in levels[1:]], np.diff(values))
    assert observed == pytest.approx(2 * order, rel=0.05)


def test_an_egg_shell_has_the_volume_between_parallel_outlines():
    """Steiner's formula: holes and notches widen the layer, and lobes narrow it."""
    shape, depth = daisy(*DESIGNS["six holes"]), 0.3 * MM
    grid = require_true_mesh(shape, grading := Grading((MM, MM), (depth,)))
    in_layer = grid.volume.weights.reshape(len(regions := shape.mesh(grading, 2, 2).regions), -1)[regions == 0]
    # The outline turns once in all, and each of the six holes once the other way.
    assert 2 * shape.lobes * in_layer.sum() == pytest.approx(
        shape.surface_area * depth + 5 * math.pi * depth**2, rel=1e-5
    )


@pytest.mark.long
@pytest.mark.parametrize("method", ["fv", "fe"])
def test_a_finite_daisy_is_the_fourier_series_of_infinite_ones(method):
    height, k = 8 * MM, 2.0
    waves = (np.arange(12) + 0.5) * math.pi
    rates = k + DIFFUSIVITY * (2 * waves / height) ** 2
    long = daisy(*DESIGNS["six holes"])
    sections = [th.effectiveness(long, th.PowerLaw(k=each), PLAIN, method="fe", tolerance=1e-5) for each in rates]
    series = th.analytic.slab(height / 2 * math.sqrt(k / DIFFUSIVITY))
    series += (2 / waves**2 * k / rates * [each.effectiveness for each in sections]).sum()
    result = th.effectiveness(long.replace(height=height), th.PowerLaw(k=k), PLAIN, method=method)
    assert abs(result.effectiveness - series) <= result.effectiveness_error + 2e-5  # the series' own error


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ((6, None, None, None), "hole_diameter: missing.*central_hole_diameter"),
        ((2, None, 1, None), "lobes: must be greater than or equal to 3"),
        ((6, 3.9, 1, None), "lobe_diameter: must lie between 4 mm"),
        ((6, 4.4, 3.8, None), "^hole_diameter: must be under 3.788 mm"),
        ((6, 4.4, 2, 5.6), "central_hole_diameter: must be under 5.576 mm, or it would cut the lobes' holes"),
        ((6, 4, None, 7), "central_hole_diameter: must be under 6.904 mm, or it would cut the notches"),
    ],
)
def test_what_does_not_fit_is_refused(design, message):
    with pytest.raises(th.InputError, match=message):
        daisy(*design)
