"""The processor time to pour loose beds of ever more particles. The time for each should stay level."""

import time

import thiele as th
from timing import peak_gigabytes, show


def pour(name: str, particles: th.RandomPacking, **container: object) -> None:
    start = time.process_time()
    count = len(th.PackedBed(particles=particles, **container).pack())
    seconds = time.process_time() - start
    show(f"{count} {name}", seconds, remark=f"{1e6 * seconds / count:.0f} µs each")


spheres, rings = th.RandomPacking(diameter=1), th.RandomPacking(diameter=1, height=1, hole_diameter=0.4)
th.PackedBed(width=3, depth=3, height=3, particles=spheres).pack()  # compiles the kernels
for side in (12, 26, 58):
    pour("spheres in a box", spheres, width=side, depth=side, height=side)
pour("spheres in a tube", spheres, container="tube", diameter=20, height=56)
for side in (8, 16):
    pour("rings in a box", rings, width=side, depth=side, height=side)
print(f"Peak memory {peak_gigabytes():.2f} GB")
