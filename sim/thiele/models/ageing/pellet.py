"""Diffusion and deposition in a pellet whose pores narrow.

Molecules diffuse in minutes and deposits grow in months, so the concentrations are steady at each moment. The state
is each deposit's loading at every unknown of the mesh, and then the mass of each that has diffused in.
"""

from collections.abc import Sequence

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.errors import ConvergenceError, InputError
from thiele.models.ageing.inputs import AgeingCatalyst, Operation, Precursor, Reactant
from thiele.numerics.discretization import Discretization

_NARROWEST = 1e-3  # of the fresh diameter, and of the room beside a molecule: keeps a trial step past plugging finite


class Pellet:
    """The laws that hold at each point. `openness` is the pore's diameter over the fresh one."""

    def __init__(
        self, catalyst: AgeingCatalyst, deposits: Sequence[Precursor], reactant: Reactant | None, operation: Operation
    ) -> None:
        if catalyst.pore_diameter is None or catalyst.density is None:
            raise InputError(
                "missing. Service life needs it.",
                f"catalyst.{'density' if catalyst.pore_diameter else 'pore_diameter'}",
            )
        if catalyst.spent_pore_diameter or catalyst.allowance:
            raise InputError(
                "measurements on spent catalyst belong to the ageing model. Give its `correction`.", "catalyst"
            )
        if operation.target_conversion and not (reactant and reactant.activation_energy):
            raise InputError(
                "missing. Temperature can hold a conversion only through it.", "reactant.activation_energy"
            )
        self.catalyst, self.deposits, self.reactant, self.operation = catalyst, deposits, reactant, operation
        self.diameter, self.density = catalyst.pore_diameter, catalyst.density
        self.molecules: list[Reactant] = [*deposits, *([reactant] if reactant else [])]
        # A pore that no longer admits a molecule is plugged for it.
        self.plugged = (
            max(catalyst.plugged_diameter, *(each.molecule_diameter for each in self.molecules)) / self.diameter
        )
        if self.plugged >= 1:
            raise InputError(
                "the fresh pores are too narrow for the molecules. Check the units.", "catalyst.pore_diameter"
            )
        self.porosity = catalyst.pore_volume * catalyst.density
        self._filling = np.array([each.specific_volume for each in deposits]) / catalyst.pore_volume
        self._saturation = np.array([1 / (each.max_loading or np.inf) for each in deposits])
        self._poisoning = np.array([1 / (each.poisoning_loading or np.inf) for each in deposits])

    def openness(self, loadings: Floats) -> Floats:
        thickness = 1 - np.sqrt(np.maximum(1 - loadings @ self._filling, 0.0))
        return np.maximum(1 - (self.catalyst.correction or 1.0) * thickness, _NARROWEST)

    def diffusivity(self, molecule: Reactant, openness: Floats) -> Floats:
        """With Spry and Sawyer's hindrance, (1 - molecule/pore)^4."""
        room = np.maximum(1 - molecule.molecule_diameter / (self.diameter * openness), _NARROWEST)
        return molecule.diffusivity * self.porosity * openness**2 / self.catalyst.tortuosity * room**4

    def rate_constants(self, number: int, loadings: Floats, temperature: float) -> Floats:
        """Of one of `molecules`, per volume of pellet, 1/s."""
        molecule, warmth = self.molecules[number], (1 / self.operation.temperature - 1 / temperature) / GAS_CONSTANT
        if number < len(self.deposits):
            sites = np.maximum(1 - loadings[:, number] * self._saturation[number], 0.0)
        else:
            sites = np.exp(-loadings @ self._poisoning)
        area = 4 * self.porosity / self.diameter * self.openness(loadings)
        return molecule.k * np.exp(molecule.activation_energy * warmth) * area * sites

    def penetrations(self, openness: float = 1.0) -> Floats:
        """Each molecule's sqrt(D/k) in pores of this openness that have all their sites, at the hottest, m."""
        fresh, hottest = (
            np.zeros((1, len(self.deposits))),
            max(self.operation.temperature, self.operation.max_temperature or 0),
        )
        ratios = [
            self.diffusivity(each, np.array([openness])) / (openness * self.rate_constants(n, fresh, hottest))
            for n, each in enumerate(self.molecules)
        ]
        return np.sqrt(np.concatenate(ratios))


class Deposition:
    def __init__(self, pellet: Pellet, grid: Discretization) -> None:
        self.pellet, self.grid = pellet, grid
        self.volumes = grid.volume.gather.sum(axis=1)  # of each unknown; none on the surface
        self._held = np.isin(np.arange(grid.size), grid.surface_unknowns)
        self._free_entries = ~(self._held[grid.pattern.rows] | self._held[grid.pattern.columns])
        self._last: tuple[float, float] | None = None  # 1/T, and the slope by it

    def mean(self, values: Floats) -> Floats:
        """Over the pellet's volume."""
        return self.volumes @ values / self.volumes.sum()

    def loadings(self, state: Floats) -> Floats:
        return state.reshape(self.grid.size + 1, -1)[:-1]

    def mouth(self, state: Floats) -> float:
        return float(self.pellet.openness(self.loadings(state)[self._held]).min())

    def concentration(self, number: int, loadings: Floats, temperature: float) -> tuple[Floats, Floats, float]:
        """One molecule's concentration over the feed's; its rate constants; and its inflow over the feed's, m³/s."""
        pellet, grid, pattern = self.pellet, self.grid, self.grid.pattern
        constants = pellet.rate_constants(number, loadings, temperature)
        diffusivities = pellet.diffusivity(pellet.molecules[number], grid.flux.values @ pellet.openness(loadings))
        entries = grid.stiffness(diffusivities[:, None])[:, 0]
        entries[pattern.diagonal] += self.volumes * constants
        kept = entries * self._free_entries
        kept[pattern.diagonal[self._held]] = np.abs(entries[pattern.diagonal[self._held]])
        solve = pattern.factor(kept[:, None, None], lambda: grid.guide(diffusivities[:, None])[:, 0])
        # The deficit keeps its digits when the reaction is slow.
        deficit = solve((self.volumes * constants * ~self._held)[:, None])[:, 0]
        inflow = self.volumes * constants * (1 - deficit) - grid.flux.gather @ (
            diffusivities * (grid.gradient @ deficit)
        )
        return 1 - deficit, constants, float(inflow[self._held].sum())

    def apparent_constant(self, loadings: Floats, temperature: float) -> float:
        """The main reaction's, per volume of pellet, 1/s."""
        concentration, constants, _ = self.concentration(len(self.pellet.deposits), loadings, temperature)
        return float(self.mean(constants * concentration))

    def lag(self) -> float:
        """The longest time to a steady profile in the fresh pellet, porosity·(1 - η)/k, in s."""
        fresh, temperature = np.zeros((self.grid.size, len(self.pellet.deposits))), self.pellet.operation.temperature
        profiles = [self.concentration(number, fresh, temperature) for number in range(len(self.pellet.molecules))]
        return self.pellet.porosity * max(float(self.mean((1 - relative) / k)) for relative, k, _ in profiles)

    def temperature(self, loadings: Floats) -> float:
        """That which holds the target conversion, by secants in 1/T; it stops a little above the reactor's limit."""
        operation, reactant = self.pellet.operation, self.pellet.reactant
        if not (operation.target_conversion and operation.space_velocity and operation.max_temperature and reactant):
            return operation.temperature
        wanted = -np.log1p(-operation.target_conversion) * operation.space_velocity / (1 - operation.bed_porosity)
        steepest, least = reactant.activation_energy / GAS_CONSTANT, 1 / (1.1 * operation.max_temperature)

        def excess(coldness: float) -> float:
            if not (constant := self.apparent_constant(loadings, 1 / coldness)) > 0:
                raise ConvergenceError("the pores are too far closed to solve for. Tighten numerics.tolerance.")
            return float(np.log(constant / wanted))

        coldness, slope = self._last or (1 / operation.temperature, 0.7 * steepest)
        now = excess(coldness)
        for count in range(30):
            step = max(coldness + now / slope, least) - coldness
            coldness += step
            # Once the slope is fresh, a step leaves an error far smaller than itself.
            if abs(step) < (1e-7 if count else 1e-10) * coldness:
                break
            now, before = excess(coldness), now
            slope = np.clip((before - now) / step, 0.05 * steepest, steepest)
        self._last = coldness, slope
        return float(1 / coldness)

    def growth(self, time: float, state: Floats) -> Floats:
        try:
            return self._growth(state)
        except ConvergenceError:  # a trial step far past plugging, which NaN makes the integrator shorten
            return state * np.nan

    def _growth(self, state: Floats) -> Floats:
        pellet, loadings = self.pellet, self.loadings(state)
        temperature, rates = self.temperature(loadings), np.empty((self.grid.size + 1, len(pellet.deposits)))
        for number, deposit in enumerate(pellet.deposits):
            concentration, constants, inflow = self.concentration(number, loadings, temperature)
            rates[:, number] = (
                np.append(constants * concentration, inflow / self.volumes.sum())
                * deposit.concentration
                / pellet.density
            )
        return rates.ravel()
