"""Your own equations, as sums of FiPy terms on Thiele's meshes.

__init__.pyi lists the public names. Each is imported on first use, because FiPy is slow to load.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
