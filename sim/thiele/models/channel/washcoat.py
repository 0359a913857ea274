"""Diffusion and reaction through the depth of a washcoat, behind every catalytic column at once.

    -d/dz (D_i dc_i/dz) = Σ_j ν_ij r_j        -d/dz (λ dT/dz) = Σ_j (-ΔH_j) r_j

As in a pellet, the diffusivities, the heats of reaction and the inert species are those of the gas at the surface.
The coat's fields are the reacting species' concentrations, and then the temperature. Arrays are [column, cell, field].
"""

import numpy as np

from thiele.arrays import Floats
from thiele.models.channel.bare_wall import Condensed, Finish, yields
from thiele.models.channel.layer import Layer
from thiele.models.channel.problem import Problem
from thiele.models.channel.sites import Sites
from thiele.numerics.small_matrices import factor_chains

_TRACE = 1e-12  # of a field's scale: the size by which an absent species is pivoted


def _behind(on_faces: Floats) -> Floats:
    """From the values on each cell's front face, those on its back face. The coat's back is closed."""
    return np.concatenate([on_faces[:, 1:], np.zeros_like(on_faces[:, :1])], axis=1)


class Washcoat:
    """A `CatalyticWall` whose sites are its cells."""

    def __init__(self, problem: Problem, layer: Layer, gas: Floats, coat: Floats, coverages: Floats) -> None:
        self._problem, self._layer, self._gas, self._coat = problem, layer, gas, coat
        self._fields = fields = problem.coat.fields
        self.site_gas = self._in_pores(gas, coat)
        self.sites = Sites(problem, self.site_gas, coverages)
        all_yields, self._heat_slopes = yields(problem, gas[:, -1])
        self._yields = all_yields[:, None, fields] * layer.shares[:, None, None]  # [column, cell, field, reaction]
        self._rates = self.sites.rates.reshape(*coat.shape[:2], -1)

        coefficients = problem.coat.coefficients(gas)[:, None]
        self._gradients = np.diff(coat, axis=1, prepend=gas[:, None, fields]) * layer.conductances[:, None]
        flux = coefficients * self._gradients  # towards the surface, through each cell's front face
        production = np.matvec(self._yields, self._rates)
        self.coat_residual = flux - _behind(flux) - production
        # That is the flux at the surface less all the cells' residuals, without the rounding of a thin cell's flux.
        self.supply = self._at_surface(production.sum(axis=1))

        self._conductances = coefficients * layer.conductances[:, None]
        gross_flux = 2 * self._conductances * np.abs(coat)
        gross_production = np.matvec(np.abs(self._yields), self.sites.gross_rates.reshape(self._rates.shape))
        self.gross_coat = gross_flux + _behind(gross_flux) + gross_production
        self.gross_supply = self._at_surface(gross_production.sum(axis=1))

    def _in_pores(self, gas: Floats, coat: Floats) -> Floats:
        """[site, gas]."""
        whole = np.repeat(gas[:, None], coat.shape[1], axis=1)
        whole[:, :, self._fields] = coat
        return whole.reshape(-1, gas.shape[1])

    def _at_surface(self, of_fields: Floats) -> Floats:
        """[column, gas, ...] from [column, field, ...]."""
        whole = np.zeros((*self._gas.shape, *of_fields.shape[2:]))
        whole[:, self._fields] = of_fields
        return whole

    def _jacobian(self, rate_slopes: Floats, storage: Floats) -> tuple[Floats, Floats, Floats]:
        """Each cell's residual by its own fields and by the wall's gas; and the flux by that gas, through D."""
        fields, conductances, own = self._fields, self._conductances, np.arange(len(self._fields))
        by_gas = -self._yields @ rate_slopes.reshape(*self._rates.shape, -1)
        by_fields = by_gas[..., fields]
        by_fields[..., own, own] += storage + conductances + _behind(conductances)
        by_gas[..., fields] = 0.0
        by_gas[..., -1, -1] -= self._layer.shares * (self._heat_slopes[:, None] * self._rates).sum(axis=2)
        by_gas[:, 0, own, fields] -= conductances[:, 0]
        flux_slopes = self._gradients[..., None] * self._problem.coat.coefficient_slopes(self._gas)[:, None]
        return by_fields, by_gas + flux_slopes - _behind(flux_slopes), flux_slopes

    def condense(self, coat_storage: Floats, inverse_steps: Floats) -> Condensed:
        conductances, response = self._conductances, self.sites.response(inverse_steps)
        by_fields, by_gas, flux_slopes = self._jacobian(response.slopes, coat_storage)
        sizes = np.abs(self._coat) + _TRACE * self._problem.gas_scale[self._fields]
        solve = factor_chains(by_fields, conductances, sizes)
        coat_slopes, surface_slopes = solve(-by_gas), np.eye(self._gas.shape[1])[self._fields]
        slopes = conductances[:, 0, :, None] * (coat_slopes[:, 0] - surface_slopes) + flux_slopes[:, 0]

        def reduce(coat_right: Floats, coverage_right: Floats) -> tuple[Floats, Finish]:
            rates, coverages = response.offsets(coverage_right)
            right = coat_right + np.matvec(self._yields, rates.reshape(self._rates.shape))
            coat_offset = solve(right[..., None])[..., 0]

            def finish(gas: Floats) -> tuple[Floats, Floats]:
                coat = coat_offset + np.matvec(coat_slopes, gas[:, None])
                return coat, coverages + np.matvec(response.coverage_slopes, self._in_pores(gas, coat))

            return self._at_surface(conductances[:, 0] * coat_offset[:, 0] - coat_right.sum(axis=1)), finish

        return Condensed(self._at_surface(slopes), reduce)
