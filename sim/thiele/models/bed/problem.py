"""A bed at one operating point, as all of its grids see it."""

import math

from thiele.analytic import ergun
from thiele.errors import ConvergenceError
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.statistics import sauter_diameter
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.ends import ends_of
from thiele.numerics.cartesian.grid import cell_counts

_TURBULENT = 1000  # Reynolds number, on the superficial velocity
_MOST_SOLID = 0.6  # for the pressure's scale alone: particles that the walls cut count whole, and could overfill it


class Problem:
    """`chemistry` is None where the flow alone is solved. `velocity` is the superficial one, U. All is in SI."""

    def __init__(
        self, bed: PackedBed, chemistry: Chemistry | None, density: float, viscosity: float, velocity: float
    ) -> None:
        self.bed, self.chemistry, self.velocity = bed, chemistry, velocity
        self.particles, self.container = bed.shrunk_particles, bed.enclosure
        self.particle_size = sauter_diameter(self.particles)
        self.ends = ends_of(bed, self.particles)
        self.dynamic_pressure = density * velocity**2  # ρU², the flow solver's unit of pressure
        self.viscous_length = viscosity / (density * velocity)  # ν/U, its viscosity
        self.reynolds = self.particle_size / self.viscous_length
        if self.reynolds > _TURBULENT:
            # A coarse grid's own diffusion could still make the iteration settle.
            raise ConvergenceError(
                f"at a particle Reynolds number of {self.reynolds:.0f} the flow is turbulent, and has no steady state. "
                "Check the units, or lower the velocity."
            )
        solid = min(_MOST_SOLID, self.particles.volumes.sum() / (self.container.area * bed.height))
        # The expected pressure drop over ρU², which scales the unknown pressures to about one.
        self.pressure_scale = 1 + ergun(self.particle_size, 1 - solid, 1.0, 1.0, self.viscous_length) * bed.height

    def cell_counts(self, size: float) -> tuple[int, int, int]:
        """Along x, y and z, in the grid of this cell size."""
        return cell_counts(self.container, self.ends.outlet - self.ends.inlet, size)

    def cells(self, size: float) -> int:
        return math.prod(self.cell_counts(size))
