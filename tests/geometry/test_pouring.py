"""Large packings, and the beds that seeds stand for."""

import pytest
from scipy.spatial import KDTree

import thiele as th

BOX = {"width": 0.03, "depth": 0.025, "height": 0.04}
TUBE = {"container": "tube", "diameter": 0.03, "height": 0.04}
PERIODIC = BOX | {"walls": "periodic"}
GRADED = {"diameter": 0.002, "outlet_diameter": 0.005, "deviation": 0.0005, "drops": 7}
RINGS = {"diameter": 0.006, "height": 0.004, "hole_diameter": 0.002, "deviation": 0.0005, "drops": 20}


@pytest.mark.parametrize(
    ("container", "particles", "seed", "count", "last"),
    [
        (BOX, {"diameter": 0.003}, 0, 910, [0.021224460511, 0.001725438357, 0.037851683325]),
        (TUBE, GRADED, 2, 584, [0.008223135450, -0.006857116688, 0.036102360009]),
        (TUBE, RINGS, 3, 59, [0.008962218073, -0.005496581461, 0.036339715568]),
        (PERIODIC, GRADED, 3, 635, [0.020004485821, 0.015447809228, 0.035830505448]),
        (PERIODIC, RINGS, 4, 86, [0.004227931986, 0.012951489042, 0.036307704722]),
    ],
)
def test_a_seed_gives_the_bed_of_version_0_1_0(container, particles, seed, count, last):
    """Stored studies rerun by seed. That version tried each particle against every other."""
    packed = th.PackedBed(particles=th.RandomPacking(seed=seed, **particles), **container).pack()
    assert len(packed) == count
    assert packed.centres[-1] == pytest.approx(last, abs=1e-11)


@pytest.mark.parametrize("side", [15, pytest.param(58, marks=pytest.mark.long)])
def test_each_sphere_rests_on_the_floor_or_on_another(side):
    centres = th.PackedBed(width=side, depth=side, height=side, particles=th.RandomPacking(diameter=1)).pack().centres
    nearest = KDTree(centres).query(centres, k=2)[0][:, 1]
    assert len(centres) > 0.8 * side**3
    assert nearest.min() > 1 - 1e-9
    assert nearest[centres[:, 2] > 0.5].max() < 1 + 1e-9


@pytest.mark.parametrize(
    "particles",
    [
        th.Lattice(lattice="sc", diameter=1e-13),  # one of its axes alone would fill any memory
        th.Lattice(lattice="fcc", diameter=1e-3, pitch=1e-200),
        th.RandomPacking(diameter=5e-4),
        th.RandomPacking(diameter=1e-3, packing="settled"),
    ],
)
def test_too_many_are_refused_before_any_is_made(particles):
    with pytest.raises(th.InputError, match="more than the limit"):
        th.PackedBed(particles=particles, **BOX).pack()
