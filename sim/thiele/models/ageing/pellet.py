"""The laws that hold at each point of a pellet whose pores narrow."""

from collections.abc import Sequence

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.errors import InputError
from thiele.models.ageing.inputs import AgeingCatalyst, Operation, Precursor, Reactant

_NARROWEST = 1e-3  # of the fresh diameter, and of the room beside a molecule: keeps a trial step past plugging finite


class Pellet:
    """Loadings are [point, deposit], in kg per kg of fresh catalyst. A relative diameter is over the fresh pore's."""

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
        # The deposits' precursors, and then the reactant.
        self.molecules: list[Reactant] = [*deposits, *([reactant] if reactant else [])]
        # A pore that no longer admits a molecule is plugged for it.
        plugged_diameter = max(catalyst.plugged_diameter, *(each.molecule_diameter for each in self.molecules))
        self.plugged = plugged_diameter / self.diameter  # relative
        if self.plugged >= 1:
            raise InputError(
                "the fresh pores are too narrow for the molecules. Check the units.", "catalyst.pore_diameter"
            )
        self.porosity = catalyst.pore_volume * catalyst.density
        # Per unit of each deposit's loading: the share of the pore volume, and of its own sites, that it takes;
        # and the exponent by which it poisons the reactant's sites.
        self._filling = np.array([each.specific_volume for each in deposits]) / catalyst.pore_volume
        self._saturation = np.array([1 / (each.max_loading or np.inf) for each in deposits])
        self._poisoning = np.array([1 / (each.poisoning_loading or np.inf) for each in deposits])

    def relative_diameter(self, loadings: Floats) -> Floats:
        """Of a cylindrical pore that the deposits line, [point]."""
        thickness = 1 - np.sqrt(np.maximum(1 - loadings @ self._filling, 0.0))  # over the fresh radius
        return np.maximum(1 - (self.catalyst.correction or 1.0) * thickness, _NARROWEST)

    def diffusivity(self, molecule: Reactant, relative_diameter: Floats) -> Floats:
        """The effective one, m²/s, with Spry and Sawyer's hindrance, (1 - molecule/pore)^4."""
        room = np.maximum(1 - molecule.molecule_diameter / (self.diameter * relative_diameter), _NARROWEST)
        return molecule.diffusivity * self.porosity * relative_diameter**2 / self.catalyst.tortuosity * room**4

    def rate_constants(self, number: int, loadings: Floats, temperature: float) -> Floats:
        """Of one of `molecules`, per volume of pellet, [point], in 1/s."""
        molecule = self.molecules[number]
        exponent = molecule.activation_energy * ((1 / self.operation.temperature - 1 / temperature) / GAS_CONSTANT)
        wall_area = 4 * self.porosity / self.diameter * self.relative_diameter(loadings)  # m² per m³ of pellet
        if number < len(self.deposits):
            sites_left = np.maximum(1 - loadings[:, number] * self._saturation[number], 0.0)
        else:
            sites_left = np.exp(-loadings @ self._poisoning)
        return molecule.k * np.exp(exponent) * wall_area * sites_left

    def penetrations(self, relative_diameter: float = 1.0) -> Floats:
        """Each molecule's depth sqrt(D/k), in m: in pores of this size that have all their sites, at the hottest."""
        fresh = np.zeros((1, len(self.deposits)))
        hottest = max(self.operation.temperature, self.operation.max_temperature or 0)
        squares = [
            self.diffusivity(molecule, np.array([relative_diameter]))
            / (relative_diameter * self.rate_constants(number, fresh, hottest))
            for number, molecule in enumerate(self.molecules)
        ]
        return np.sqrt(np.concatenate(squares))
