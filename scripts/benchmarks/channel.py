"""The four cases of Aikawa and others, beside cases/fipy_channel.py. With --gas-reactions, those cases alone."""

import runpy
import sys
from functools import partial
from pathlib import Path

import thiele as th
from timing import best_of, peak_gigabytes, show

GAS_REACTIONS = "--gas-reactions" in sys.argv
PEER = runpy.run_path(str(Path(__file__).parents[2] / "cases" / "fipy_channel.py"))
RHODIUM = th.Mechanism(file="rh-no-co", gas_reactions=GAS_REACTIONS)

for ratio in (0.8, 0.9, 1.0, 1.1):
    tuned = partial(th.channel, PEER["PLATES"], RHODIUM, conditions=PEER["inflow"](ratio))
    result, seconds = best_of(1 if GAS_REACTIONS else 3, tuned)
    remark = f"NO {result.conversion['NO']:.4f}, peak {peak_gigabytes():.2f} GB"
    show(f"equivalence ratio {ratio}", seconds, result.conversion_error["NO"], remark)
    if not GAS_REACTIONS:
        equal_error = result.conversion_error["NO"] / result.conversion["NO"]
        peer, peer_seconds = best_of(1, partial(PEER["solve"], ratio, equal_error))
        remark = f"NO {peer.value:.4f}, {peer_seconds / seconds:.0f} times as long"
        show("    as FiPy equations, to the same error", peer_seconds, peer.error, remark)
