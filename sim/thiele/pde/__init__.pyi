from .convergence import converge as converge
from .diffusion import DiffusionTerm as DiffusionTerm
from .diffusion import FilmTerm as FilmTerm
from .reaction import ReactionTerm as ReactionTerm
from .shapes import mesh as mesh
from .solver import Solver as Solver
from .solver import settle as settle
