"""Diffusion and deposition on a mesh of a pellet whose pores narrow.

    div(D_eff·grad c) = k·c,  with c = the feed's on the surface        d(loading)/dt = k·c/(the pellet's density)

Molecules diffuse in minutes and deposits grow in months, so the concentrations are steady at each moment. The state is
flat. Its rows are [unknown of the mesh, deposit], the loadings; and one more, with the mass of each deposit that has
diffused in, over the pellet's. That last row checks the mass balance.
"""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.errors import ConvergenceError
from thiele.models.ageing.pellet import Pellet
from thiele.numerics.discretization import Discretization

# The search for the temperature that holds the conversion. Slopes are those of ln(rate) by -1/T, as shares of E/R.
_FIRST_SLOPE = 0.7  # between that with no pore resistance, 1, and that with a strong one, 1/2
_LEAST_SLOPE = 0.05  # rounding in a short secant could make it nothing, and the next step endless
_SECANT_STEPS = 30
# The relative step that ends it. With a slope from this search, a step leaves an error far smaller than itself.
_LAST_STEP_WITH_OLD_SLOPE, _LAST_STEP = 1e-10, 1e-7
_OVERHEATING = 1.1  # times the reactor's limit: a time step must be able to pass that limit, to find when it is met


class Profile(NamedTuple):
    """One molecule's steady state."""

    concentration: Floats  # [unknown], over the feed's
    rate_constants: Floats  # [unknown], 1/s
    inflow: float  # through the surface, over the feed's concentration, m³/s


class Deposition:
    def __init__(self, pellet: Pellet, grid: Discretization) -> None:
        self.pellet, self.grid = pellet, grid
        self.volumes = grid.volume.gather.sum(axis=1)  # of each unknown; none on the surface
        self._on_surface = np.isin(np.arange(grid.size), grid.surface_unknowns)
        self._inner_entries = ~(self._on_surface[grid.pattern.rows] | self._on_surface[grid.pattern.columns])
        self._last_search: tuple[float, float] | None = None  # for the temperature: 1/T, and the slope there

    def growth(self, time: float, state: Floats) -> Floats:
        """d(state)/dt, in 1/s."""
        pellet, loadings = self.pellet, self.loadings(state)
        rates = np.empty((self.grid.size + 1, len(pellet.deposits)))
        try:
            temperature = self.temperature(loadings)
            for number, deposit in enumerate(pellet.deposits):
                profile = self.profile(number, loadings, temperature)
                rates[:-1, number] = profile.rate_constants * profile.concentration
                rates[-1, number] = profile.inflow / self.volumes.sum()
                rates[:, number] = rates[:, number] * deposit.concentration / pellet.density
        except ConvergenceError:  # a trial step far past plugging, which NaN makes the integrator shorten
            return state * np.nan
        return rates.ravel()

    def profile(self, number: int, loadings: Floats, temperature: float) -> Profile:
        """Of one of the pellet's `molecules`.

        It is solved for the deficit u = 1 - c, which keeps its digits when the reaction is slow:
        -div(D_eff·grad u) + k·u = k, with u = 0 on the surface.
        """
        pellet, grid = self.pellet, self.grid
        constants = pellet.rate_constants(number, loadings, temperature)
        diameters_at_faces = grid.flux.values @ pellet.relative_diameter(loadings)
        diffusivities = pellet.diffusivity(pellet.molecules[number], diameters_at_faces)
        sinks = self.volumes * constants  # m³/s
        deficit = self._deficit(diffusivities, sinks)
        # What a surface unknown's balance lacks is what flows in there.
        residual = sinks * (1 - deficit) - grid.flux.gather @ (diffusivities * (grid.gradient @ deficit))
        return Profile(1 - deficit, constants, float(residual[self._on_surface].sum()))

    def _deficit(self, diffusivities: Floats, sinks: Floats) -> Floats:
        """[unknown], from the diffusivities at the faces."""
        grid, pattern = self.grid, self.grid.pattern
        entries = grid.stiffness(diffusivities[:, None])[:, 0]
        entries[pattern.diagonal] += sinks
        # The boundary condition: a surface unknown keeps only its diagonal, at its size so as not to upset the scaling.
        matrix, surface = entries * self._inner_entries, pattern.diagonal[self._on_surface]
        matrix[surface] = np.abs(entries[surface])
        solve = pattern.factor(matrix[:, None, None], lambda: grid.guide(diffusivities[:, None])[:, 0])
        return solve((sinks * ~self._on_surface)[:, None])[:, 0]

    def temperature(self, loadings: Floats) -> float:
        """That which holds the target conversion in plug flow, in K, by the secant method in 1/T."""
        operation, reactant = self.pellet.operation, self.pellet.reactant
        if not (operation.target_conversion and operation.space_velocity and operation.max_temperature and reactant):
            return operation.temperature
        wanted = -np.log1p(-operation.target_conversion) * operation.space_velocity / (1 - operation.bed_porosity)
        steepest = reactant.activation_energy / GAS_CONSTANT
        least_inverse = 1 / (_OVERHEATING * operation.max_temperature)

        def log_excess(inverse: float) -> float:
            if not (constant := self.apparent_constant(loadings, 1 / inverse)) > 0:
                raise ConvergenceError("the pores are too far closed to solve for. Tighten numerics.tolerance.")
            return float(np.log(constant / wanted))

        inverse, slope = self._last_search or (1 / operation.temperature, _FIRST_SLOPE * steepest)
        excess = log_excess(inverse)
        for count in range(_SECANT_STEPS):
            step = max(inverse + excess / slope, least_inverse) - inverse
            inverse += step
            if abs(step) < (_LAST_STEP if count else _LAST_STEP_WITH_OLD_SLOPE) * inverse:
                break
            excess, before = log_excess(inverse), excess
            slope = np.clip((before - excess) / step, _LEAST_SLOPE * steepest, steepest)
        self._last_search = inverse, slope
        return float(1 / inverse)

    def loadings(self, state: Floats) -> Floats:
        """[unknown, deposit]."""
        return state.reshape(self.grid.size + 1, -1)[:-1]

    def mean(self, values: Floats) -> Floats:
        """Over the pellet's volume, of values that are [unknown, ...]."""
        return self.volumes @ values / self.volumes.sum()

    def mouth(self, state: Floats) -> float:
        """The narrowest pore mouth's diameter, over the fresh one."""
        return float(self.pellet.relative_diameter(self.loadings(state)[self._on_surface]).min())

    def apparent_constant(self, loadings: Floats, temperature: float) -> float:
        """The reactant's rate constant times its effectiveness factor, per volume of pellet, 1/s."""
        profile = self.profile(len(self.pellet.deposits), loadings, temperature)
        return float(self.mean(profile.rate_constants * profile.concentration))

    def diffusion_time(self) -> float:
        """The longest time to a steady profile in the fresh pellet, porosity·(1 - η)/k, in s."""
        fresh, temperature = np.zeros((self.grid.size, len(self.pellet.deposits))), self.pellet.operation.temperature
        profiles = [self.profile(number, fresh, temperature) for number in range(len(self.pellet.molecules))]
        return self.pellet.porosity * max(float(self.mean((1 - relative) / k)) for relative, k, _ in profiles)
