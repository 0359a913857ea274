"""The 266 random beds of Yamanaka and others, section 4: what matters, and which beds are best.

--quick runs a dozen. An interrupted run goes on where it stopped.
"""

import sys
from pathlib import Path

import thiele as th
from papers import yamanaka

QUICK = "--quick" in sys.argv
OUT = Path("out/bed_optimisation" + "_quick" * QUICK)
sweep = {
    "geometry.particles.diameter": {"low": "8 mm" if QUICK else "5 mm", "high": "13 mm"},
    "geometry.particles.deviation": {"low": "0 mm", "high": "3 mm"},
    "samples": 12 if QUICK else 266,
    "sampling": "random",
    "replicates": 1,
    "minimize": "pressure_drop",
    "maximize": "yields.CH4",
}
study = th.study(Path(__file__).with_name("methanation_bed.toml"), OUT, sweep)
print(study)
yamanaka.compare_study(study, OUT / "figures.png")
print(f"The figures, results.csv and the report are in {OUT}")
