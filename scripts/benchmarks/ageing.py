"""A year on stream, with coke, metals, and the temperature that holds the conversion."""

import tomllib
from functools import partial
from importlib.resources import files

import thiele as th
from timing import best_of, show

case = tomllib.loads((files("thiele") / "templates" / "service-life.toml").read_text())
operation = case["operation"] | {"duration": "1 year"}
for shape in (th.Cylinder(diameter="1.3 mm"), th.Trilobe(diameter="1.6 mm")):
    result, seconds = best_of(
        2, partial(th.service_life, shape, case["catalyst"], case["deposits"], operation, case["reactant"])
    )
    show(
        f"{shape.shape}, to 1e-3",
        seconds,
        result.loading_error["metals"] / result.loading["metals"],
        f"(estimated); {result}",
    )
