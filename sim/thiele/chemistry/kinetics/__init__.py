"""The rate laws that a case can name."""

from thiele.chemistry.kinetics.base import Kinetics
from thiele.chemistry.kinetics.formula import Reactions
from thiele.chemistry.kinetics.mechanism import Mechanism
from thiele.chemistry.kinetics.power_law import PowerLaw
from thiele.chemistry.kinetics.published import Koschany, ShenShift, Voltz, XuFroment
from thiele.inputs.arguments import by_name

KINETICS: dict[str, type[Kinetics]] = by_name(
    "type", PowerLaw, Reactions, XuFroment, ShenShift, Koschany, Voltz, Mechanism
)
