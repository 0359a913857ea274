"""What a bed needs besides its packing and its kinetics."""

from typing import TypedDict

from pydantic import Field

from thiele.inputs.fields import Duration, Length, Tolerance
from thiele.inputs.spec import Spec


class Numerics(Spec):
    """How a bed is solved."""

    tolerance: Tolerance = Field(0.01, description="the relative error wanted in the pressure drop")
    conversion_tolerance: Tolerance = Field(0.005, description="the absolute error wanted in conversions and yields")
    cell_size: Length | None = Field(None, description="the finest grid's, in place of the tolerances")
    max_cells: int = Field(2_500_000, ge=1000, description="where refinement stops")
    max_seconds: Duration | None = Field(
        None, description="a limit on the run's processor time; if left out, each grid has one that suits its size"
    )


class NumericsKeywords(TypedDict, total=False):
    tolerance: float | str
    conversion_tolerance: float | str
    cell_size: float | str | None
    max_cells: int
    max_seconds: float | str | None
