"""A reaction-path diagram."""

from typing import Any

import numpy as np

from thiele.output.contents import Table

_MOST_ARROWS = 16
_FAINTEST = 1e-5  # of the largest rate


def _around_a_circle(pairs: list[tuple[str, str]]) -> list[str]:
    """An order of the species that keeps the arrows short."""
    order = list(dict.fromkeys(name for pair in pairs for name in pair))

    def length(names: list[str]) -> float:
        return sum(abs(np.sin(np.pi * (names.index(a) - names.index(b)) / len(names))) for a, b in pairs)

    for name in order * 3:
        rest = [other for other in order if other != name]
        order = min(([*rest[:place], name, *rest[place:]] for place in range(len(order))), key=length)
    return order


def draw_paths(axes: Any, table: Table, unit: str) -> None:
    """`table` has `from`, `to` and `rate`, the largest first."""
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.3, 1.2))
    axes.axis("off")
    rates = np.asarray(table["rate"], dtype=float)[:_MOST_ARROWS]
    pairs = list(zip(table["from"], table["to"], strict=True))[: (rates > _FAINTEST * rates.max(initial=0)).sum()]
    order = _around_a_circle(pairs)
    angles = dict(zip(order, np.linspace(0, 2 * np.pi, len(order), endpoint=False), strict=True))
    places = {name: np.array([1.25 * np.sin(angle), np.cos(angle)]) for name, angle in angles.items()}
    for (source, target), rate in zip(pairs, rates, strict=False):
        width = 4 + 0.7 * np.log10(rate / rates[0])
        arrow = {"arrowstyle": "-|>", "linewidth": width, "shrinkA": 20, "shrinkB": 22, "color": "C0"}
        axes.annotate("", places[target], places[source], arrowprops=arrow)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        axes.text(
            *(0.56 * places[source] + 0.44 * places[target]),
            f"{rate:.2g}",
            ha="center",
            va="center",
            size=8,
            bbox=backing,
        )
    for name, place in places.items():
        box = {"boxstyle": "round", "facecolor": "#f0f3f7", "edgecolor": "#566373"}
        axes.text(*place, name, ha="center", va="center", bbox=box, parse_math=False)
    axes.text(0, -1.28, f"net rates in {unit}", ha="center", color="#566373")
