"""The public FiPy terms: their orders, their boundary conditions, and how they join FiPy's own."""

import doctest
from importlib import import_module

import fipy
import numpy as np
import pytest

import thiele as th
from support.common import DATA_SHEET, PLAIN, fitted_order
from support.mesh_files import COATED_CHANNEL, export
from thiele import pde
from thiele.geometry.grading import Grading, multiplier
from thiele.pde.discretization import finite_volumes

CELL = th.SquareCell(**DATA_SHEET, open_area=0.65)
SLAB, SPHERE = th.Slab(thickness="2 mm"), th.Sphere(diameter="2 mm")


def effectiveness(mesh, k, film=None):
    c, surface = fipy.CellVariable(mesh=mesh), mesh.physicalFaces["surface"]
    equation = pde.DiffusionTerm(1e-6) - fipy.ImplicitSourceTerm(k)
    if film:
        equation += pde.FilmTerm(film, bulk=1.0, faces=surface)
    else:
        c.constrain(1.0, surface)
    equation.solve(c, solver=pde.Solver())
    return float(c.cellVolumeAverage)


def cube(modulus):
    waves = (np.arange(100) + 0.5) * np.pi
    squares = modulus**2 + np.add.outer(waves**2, waves**2)
    weights = np.outer(2 / waves**2, 2 / waves**2)
    return 1 - (weights * modulus**2 / squares * (1 - np.tanh(np.sqrt(squares)) / np.sqrt(squares))).sum()


@pytest.mark.parametrize(
    ("shape", "k", "film", "exact", "levels"),
    [
        (CELL, 100.0, None, 0.697818, (4, 6, 8)),
        (SPHERE, 25.0, None, th.analytic.sphere(5), (0, 2, 4)),
        (SPHERE, 25.0, 2e-3, th.analytic.sphere(5, biot=2), (0, 2, 4)),
        (th.Cylinder(diameter="2 mm"), 25.0, None, th.analytic.cylinder(5), (0, 2, 4)),
        (th.Cylinder(diameter="2 mm", height="2 mm"), 4.0, None, th.analytic.finite_cylinder(2, 1), (4, 6, 8)),
        (th.Slab(thickness="2 mm", width="2 mm", height="2 mm"), 4.0, None, cube(2), (3, 4, 5)),
    ],
    ids=["skewed quadrilaterals", "sphere", "sphere and film", "cylinder", "axisymmetric", "hexahedra"],
)
def test_second_order(shape, k, film, exact, levels):
    errors = [effectiveness(pde.mesh(shape, level), k, film) - exact for level in levels]
    assert fitted_order([multiplier(level) for level in levels], errors) == pytest.approx(2, abs=0.1)


@pytest.fixture(scope="module")
def drawing(tmp_path_factory):
    file = export(COATED_CHANNEL, tmp_path_factory.mktemp("tube") / "tube.msh", size=0.25, ElementOrder=2)
    return th.GeometryFile(file=file, unit="mm")


@pytest.mark.parametrize("biot", [None, 3.0])
def test_second_order_on_triangles(drawing, biot):
    tube = drawing.replace(regions="washcoat", exposed="interface")
    exact = th.analytic.tube(2, 1.5, **({"biot": biot} if biot else {}))
    errors = [effectiveness(pde.mesh(tube, level), 4.0, biot and biot * 1e-3) - exact for level in (1, 2, 3)]
    assert fitted_order([2, 4, 8], errors) == pytest.approx(2, abs=0.1)


def test_a_files_groups_carry_a_jump_in_diffusivity_at_second_order(drawing):
    """A source in the core, and the steady drop through the coat around it."""

    def error(level):
        mesh = pde.mesh(drawing, level)
        assert set(mesh.physicalFaces) == {"surface", "back", "interface"}
        c, core = fipy.CellVariable(mesh=mesh), mesh.physicalCells["channel"]
        c.constrain(0.0, mesh.physicalFaces["back"])
        (pde.DiffusionTerm(1e-6 * (1 + 99 * core)) + 1.0 * core).solve(c)
        radius = 1e3 * np.hypot(*mesh.cellCenters.value)
        exact = np.where(core.value, np.log(1.5) / 2 + (1 - radius**2) / 400, np.log(1.5 / radius) / 2)
        return np.average(np.abs(c.value - exact), weights=mesh.cellVolumes)

    assert fitted_order([2, 4, 8], [error(level) for level in (1, 2, 3)]) == pytest.approx(2, abs=0.15)


def test_a_prescribed_gradient_on_skewed_cells():
    mesh = pde.mesh(CELL, 2)
    x, y = mesh.faceCenters
    c, wall = fipy.CellVariable(mesh=mesh), mesh.physicalFaces["surface"]
    c.constrain(2 * x - y, mesh.exteriorFaces & ~wall)
    c.faceGrad.constrain([[2.0], [-1.0]], wall)
    pde.DiffusionTerm(3.0).solve(c)
    assert c.value == pytest.approx((2 * mesh.x - mesh.y).value, abs=1e-14)


def test_a_diffusivity_that_depends_on_the_field_is_of_second_order():
    def error(level):
        mesh = pde.mesh(SLAB, level)
        c = fipy.CellVariable(mesh=mesh, value=1.0)
        c.constrain(1.0, mesh.physicalFaces["surface"])
        pde.settle(pde.DiffusionTerm(1e-6 * c) - 0.75, c)
        return np.abs(c.value - np.sqrt(0.25 + 0.75e6 * mesh.x.value**2)).max()

    assert fitted_order([1, 2, 4], [error(level) for level in (2, 4, 6)]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("convection", [fipy.PowerLawConvectionTerm, fipy.CentralDifferenceConvectionTerm])
def test_it_equals_fipys_own_term_on_a_plain_grid(convection):
    def solved(diffusion):
        mesh = fipy.Grid2D(nx=6, ny=4, dx=0.3, dy=0.2)
        c = fipy.CellVariable(mesh=mesh, value=mesh.y)
        c.constrain(2.0, mesh.facesLeft)
        c.faceGrad.constrain([[0.5], [0.0]], mesh.facesRight)
        equation = fipy.TransientTerm() + convection((3.0, 0.0)) == 2 * diffusion(1 + mesh.x) + mesh.y
        equation.solve(c, dt=0.1, solver=pde.Solver())
        return c.value

    assert solved(pde.DiffusionTerm) == pytest.approx(solved(fipy.DiffusionTerm), rel=1e-10)


def test_the_models_matrix_is_the_terms():
    grid, mesh = finite_volumes(CELL.mesh(Grading(), 1, 1)), pde.mesh(CELL, 1)
    c, term = fipy.CellVariable(mesh=mesh), pde.DiffusionTerm()
    c.constrain(1.0, mesh.physicalFaces["surface"])
    term.cacheMatrix()
    term.solve(c)
    ours = grid.pattern.matrix(grid.stiffness(np.ones((len(grid.flux.weights), 1)))[:, :, None]).toarray()
    assert -term.matrix.numpyArray == pytest.approx(ours[: len(c), : len(c)], abs=1e-12)


def test_what_the_film_lets_in_is_what_reacts():
    mesh = pde.mesh(th.Trilobe(diameter="2 mm"), 2)
    c, surface = fipy.CellVariable(mesh=mesh), mesh.physicalFaces["surface"]
    film = pde.FilmTerm(2e-3, bulk=3.0, faces=surface)
    (fipy.ImplicitSourceTerm(9.0) == pde.DiffusionTerm(4e-7) + film + pde.DiffusionTerm(6e-7)).solve(c)
    let_in = 2e-3 * (3 - film.values(c)) @ mesh._faceAreas[surface.value]
    assert let_in == pytest.approx(9 * c.value @ mesh.cellVolumes, rel=1e-10)
    assert float(c.cellVolumeAverage) == pytest.approx(3 * effectiveness(mesh, 9.0, 2e-3), rel=1e-10)


HOT = th.Reactions(
    reactions=[th.Reaction(equation="A + B -> C", rate="2*c_A*c_B*exp(10*(1 - 500/T))", heat_of_reaction=-1e5)]
)
GAS = th.Conditions(temperature=500, concentration={"A": 2, "B": 3})


def hot_pellet(mesh):
    fields = {name: fipy.CellVariable(mesh=mesh, value=each) for name, each in (("A", 2.0), ("B", 3.0), ("T", 500.0))}
    for field in fields.values():
        field.constrain(float(field.value[0]), mesh.physicalFaces["surface"])
    a, b, heat = (
        pde.DiffusionTerm(0.005 if name == "T" else 1e-6, var=field)
        + pde.ReactionTerm(HOT, conditions=GAS, fields=fields, var=field)
        for name, field in fields.items()
    )
    return a & b & heat, fields


def test_coupled_reactions_converge_as_newtons_method_does_to_the_pellet_models_answer():
    def consumption(mesh):
        equations, fields = hot_pellet(mesh)
        pde.settle(equations, sweeps=7)
        return (2 * fields["A"] * fields["B"] * fipy.numerix.exp(10 * (1 - 500 / fields["T"]))).cellVolumeAverage

    ours = pde.converge(consumption, SPHERE, 1e-4)
    model = th.effectiveness(SPHERE, HOT, PLAIN.replace(conductivity=0.005), GAS, method="fe", tolerance=1e-6)
    assert ours.value == pytest.approx(model.rate, abs=ours.error)


def test_the_reaction_terms_jacobian_against_differences():
    equations, fields = hot_pellet(pde.mesh(SPHERE, 0))
    random, start = np.random.default_rng(0), {name: field.value.copy() for name, field in fields.items()}
    direction = {name: random.uniform(-1, 1, len(value)) * value for name, value in start.items()}

    def residual(step):
        for name, field in fields.items():
            field.value = start[name] + step * direction[name]
        return np.array(equations.justResidualVector(solver=pde.Solver()))

    equations.cacheMatrix()
    differences = (residual(1e-6) - residual(-1e-6)) / 2e-6
    residual(0.0)
    assert equations.matrix.numpyArray @ np.concatenate([*direction.values()]) == pytest.approx(differences, rel=1e-5)


@pytest.mark.parametrize(("order", "modulus"), [(0.5, 6), (2, 30)])
def test_a_power_law_from_a_full_pellet(order, modulus):
    kinetics, gas = th.PowerLaw(k=modulus**2, order=order), th.Conditions(concentration=1)

    def mean_rate(mesh):
        c = fipy.CellVariable(mesh=mesh, value=1.0)
        c.constrain(1.0, mesh.physicalFaces["surface"])
        pde.settle(pde.DiffusionTerm(1e-6) + pde.ReactionTerm(kinetics, conditions=gas), c)
        return np.average(np.maximum(c.value, 0) ** order, weights=mesh.cellVolumes)

    deep_slab = np.sqrt(2 / (order + 1)) / modulus
    assert pde.converge(mean_rate, SLAB, skin=1e-3 / modulus).value == pytest.approx(deep_slab, rel=1e-3)


def test_a_mechanism_is_a_source_like_any_other():
    kinetics = th.Mechanism(file="ptcombust.yaml")
    catalyst = PLAIN.replace(density=1000, specific_area=2)
    gas = th.Conditions(temperature=900, composition="CH4: 0.1%, O2: 20%, AR: balance")
    fed, mesh = 1e-3 * 101325 / (8.314462618 * 900), pde.mesh(SPHERE, 4)
    c = fipy.CellVariable(mesh=mesh, value=fed)
    c.constrain(fed, mesh.physicalFaces["surface"])
    pde.settle(pde.DiffusionTerm(1e-6) + pde.ReactionTerm(kinetics, catalyst, gas, fields={"CH4": c}), c)
    eta = th.effectiveness(SPHERE, kinetics, catalyst, gas).effectiveness  # the rate is nearly of first order
    assert 0.9 > float(c.cellVolumeAverage) / fed == pytest.approx(eta, rel=0.03)


def test_a_slow_change_does_not_freeze():
    def after_a_step(solver):
        c = fipy.CellVariable(mesh=pde.mesh(SLAB), value=1.0)
        (fipy.TransientTerm() == pde.DiffusionTerm(1e-9) - fipy.ImplicitSourceTerm(1e-8)).solve(
            c, solver=solver, dt=1.0
        )
        return 1 - c.value.mean()

    assert after_a_step(fipy.LinearLUSolver()) == 0
    assert [after_a_step(pde.Solver()), after_a_step(None)] == pytest.approx([1e-8, 1e-8], rel=1e-6)


def test_a_large_solid_is_solved_by_multigrid():
    mesh = pde.mesh(th.Slab(thickness="2 mm", width="2 mm", height="2 mm"), 6)
    assert mesh.numberOfCells > 20_000
    assert effectiveness(mesh, 4.0) == pytest.approx(cube(2), rel=1e-3)


def test_an_equation_with_no_solution_raises():
    for mesh in (pde.mesh(SLAB), pde.mesh(CELL)):
        with pytest.raises(th.ConvergenceError, match=r"no single solution|singular"):
            (pde.DiffusionTerm(1e-6) + 1.0).solve(fipy.CellVariable(mesh=mesh))


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (lambda faces: pde.DiffusionTerm() - pde.FilmTerm(1.0, faces=faces), "works against diffusion"),
        (lambda faces: fipy.DiffusionTerm() + pde.FilmTerm(1.0, faces=faces), "not FiPy's own"),
        (lambda faces: fipy.ImplicitSourceTerm() + pde.FilmTerm(1.0, faces=faces), "needs thiele.pde.DiffusionTerm"),
        (lambda faces: pde.DiffusionTerm() + pde.FilmTerm(1.0, faces=~faces), "must be outer faces"),
        (lambda faces: pde.DiffusionTerm([1.0, 1.0]), "must be a scalar"),
        (lambda faces: pde.ReactionTerm(HOT, conditions=GAS, fields={"a": faces}), "Did you mean 'A'"),
    ],
)
def test_misuse_is_named(equation, message):
    mesh = pde.mesh(SLAB)
    with pytest.raises(th.InputError, match=message):
        equation(mesh.physicalFaces["surface"]).solve(fipy.CellVariable(mesh=mesh))


def test_a_periodic_mesh_is_refused():
    with pytest.raises(th.InputError, match="periodic"):
        pde.DiffusionTerm().solve(fipy.CellVariable(mesh=fipy.PeriodicGrid1D(nx=5)))


@pytest.mark.parametrize("name", pde.__all__)
def test_the_docstrings_examples(name):
    assert doctest.testmod(import_module(getattr(pde, name).__module__)).failed == 0


def test_a_catalytic_wall_is_an_amount_in_the_cells_beside_it():
    wall = th.Reactions(reactions=[th.Reaction(equation="A -> B", rate="2e-3*c_A")], rate_unit="mol/m^2/s")

    def at_the_wall(mesh):  # c falls linearly from 1 at the centre, so with Da = kL/D = 2 it is 1/(1 + Da) there
        c, surface = fipy.CellVariable(mesh=mesh, value=1.0), mesh.physicalFaces["surface"]
        c.constrain(1.0, mesh.exteriorFaces & ~surface)
        amount = (surface * mesh.faceNormals).divergence
        reaction = pde.ReactionTerm(wall, conditions=th.Conditions(concentration={"A": 1}), amount=amount)
        pde.settle(pde.DiffusionTerm(1e-6) + reaction, c)
        return c.value.min()

    answer = pde.converge(at_the_wall, SLAB, skin="1 um", order=1)
    assert abs(answer.value - 1 / 3) <= answer.error < 1e-3
