"""What a bed needs of a source of particles."""

from abc import abstractmethod

from thiele.geometry.packings.container import Container
from thiele.geometry.packings.particles import Particles
from thiele.inputs.spec import Spec


class Packing(Spec):
    type: str

    @abstractmethod
    def fill(self, container: Container) -> Particles:
        """The particles that it puts into a container."""
