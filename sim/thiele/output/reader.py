"""A saved result, opened again."""

from os import PathLike
from pathlib import Path

from thiele.output.result import Result
from thiele.output.stored import read_contents


def load(folder: str | PathLike[str]) -> Result:
    """A result that was saved in `folder`.

    Parameters
    ----------
    folder : str or path
        What `Result.save`, `study` or ``thiele run`` wrote, in this version or an earlier one.

    Returns
    -------
    Result
        In SI units. Its fields and tables are read when they are asked for.

    Examples
    --------
    >>> import thiele as th
    >>> result = th.effectiveness(th.Slab(thickness="2 mm"), th.PowerLaw(k=1), th.Catalyst(diffusivity=1e-6))
    >>> th.load(result.save("slab")).effectiveness == result.effectiveness
    True
    """
    return Result(*read_contents(Path(folder)))
