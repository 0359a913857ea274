"""The rate laws that a case can name."""

from thiele.chemistry.kinetics.base import Kinetics
from thiele.chemistry.kinetics.formula import Reactions
from thiele.chemistry.kinetics.mechanism import Mechanism
from thiele.chemistry.kinetics.power_law import PowerLaw
from thiele.chemistry.kinetics.published import Koschany, ShenShift, Voltz, XuFroment
from thiele.inputs.arguments import by_name, require_one_of

KINETICS: dict[str, type[Kinetics]] = by_name(
    "type", PowerLaw, Reactions, XuFroment, ShenShift, Koschany, Voltz, Mechanism
)


def require_kinetics(value: object) -> Kinetics:
    return require_one_of(value, "type", KINETICS, Kinetics, "kinetics")
