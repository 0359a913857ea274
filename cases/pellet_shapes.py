"""Pellet shapes of equal volume, ranked by how well they use their catalyst."""

from pathlib import Path

import thiele as th

OUT = Path("out/pellet_shapes")
VOLUME = th.Sphere(diameter="5 mm").volume
# Proportions only: each shape is scaled to that volume.
PROPORTIONS = {
    "sphere": th.Sphere(diameter=1),
    "cylinder": th.Cylinder(diameter=1, height=1),
    "extrudate": th.Cylinder(diameter=1, height=3),
    "ring": th.Ring(diameter=1, hole_diameter=0.4, height=1),
    "trilobe": th.Trilobe(diameter=1, height=3),
    "quadrilobe": th.Quadrilobe(diameter=1, lobe_diameter=0.45, height=3),
    "four holes": th.MultiHoleCylinder(diameter=1, holes=4, hole_diameter=0.26, height=1),
    "seven holes": th.MultiHoleCylinder(diameter=1, holes=7, hole_diameter=0.2, height=1),
}

results = {}
for name, shape in PROPORTIONS.items():
    factor = (VOLUME / shape.volume) ** (1 / 3)
    sizes = {key: size * factor for key, size in shape.resolved().items() if isinstance(size, float)}
    results[name] = th.effectiveness(shape.replace(**sizes), th.PowerLaw(k="10 1/s"), th.Catalyst(diffusivity=1e-6))

ranking = sorted(results, key=lambda name: -results[name].effectiveness)
for name in ranking:
    print(f"{name:12} {results[name]}")
print(f"The best one's report: {results[ranking[0]].save(OUT) / 'report.html'}")
