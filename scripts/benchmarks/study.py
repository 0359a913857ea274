"""A study's throughput on one and two workers, and its memory over many cheap runs."""

import os
import tempfile
import threading
import time
from functools import partial

import psutil

import thiele as th
from timing import best_of, show

PLATES = {"model": "channel", "geometry": th.Plates(gap=1e-3, length=4e-3), "kinetics": th.Mechanism(file="rh-no-co")}
PLATES["conditions"] = th.Conditions(temperature=750, velocity=1, exhaust=th.Exhaust(fuel="CH4", equivalence_ratio=0.9))
COKE = th.Deposit(name="coke", loading=0.1, specific_volume=8e-4, thiele_modulus=1)
CHEAP = {"model": "ageing", "catalyst": th.AgeingCatalyst(pore_volume=6e-4), "deposits": [COKE]}


def run(case: dict, sweep: dict, workers: int) -> th.Result:
    with tempfile.TemporaryDirectory() as folder:
        return th.study(case, folder, sweep, workers=workers)


def watch(samples: list[float], stop: threading.Event) -> None:
    driver = psutil.Process(os.getpid())
    while not stop.wait(0.5):
        if len(children := driver.children()) == 2:
            samples.append(sum(each.memory_info().rss for each in (driver, *children)) / 1e6)


samples: list[float] = []
threading.Thread(target=watch, args=(samples, stop := threading.Event())).start()
start = time.perf_counter()
try:
    run(CHEAP, {"deposits.0.loading": {"low": 0.01, "high": 0.3, "points": 10_000}}, 2)
finally:
    stop.set()
marks = ", ".join(f"{samples[int(share * len(samples))]:.0f}" for share in (0.25, 0.5, 0.75, 0.95))
show("10,000 cheap runs", time.perf_counter() - start, None, f"MB in all processes at 25, 50, 75 and 95%: {marks}")

velocities = {"conditions.velocity": {"low": 0.8, "high": 1.2, "points": 48}}
one, two = (best_of(1, partial(run, PLATES, velocities, workers))[1] for workers in (1, 2))
show("48 channels, one worker", one)
show("48 channels, two workers", two, None, f"{one / two:.2f} times the throughput, start-up included")
