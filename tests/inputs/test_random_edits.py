"""Random edits of valid inputs give a reading or an InputError, and never a traceback."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

import thiele as th
from support.common import PLAIN
from thiele import budget
from thiele.case import run

PIECES = [*"\n\n,,;\t \"'#%()[]/-.=0159ex°³₂", "", "", "nan", "1e308", "1e-320", "10^999", "mean", "ITEM:", "\0", "\r"]
VALUES = ["0", "-1", "true", '""', "[]", "{}", "[[1]]", '["a"]', "{a=1}", "nan", "inf", "1e308", '"1e-320"', '"x"']
VALUES += ["2024-01-01", '"10³"', '"5 wt%"', '"a: b"', '[1, "2 mm"]', "1" + "0" * 400]
BED = {"width": "20 mm", "depth": "20 mm", "height": "10 mm"}
GAS = th.Conditions(temperature=500, composition="CO: 1 %, N2: balance")
DUMP = "ITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS ff ff ff\n0 20\n0 20\n0 10\n"


class ReadError(Exception):
    """The inputs were accepted, and the solving began."""


@pytest.fixture(autouse=True)
def without_solving(monkeypatch):
    def stop(*arguments):
        raise ReadError

    monkeypatch.setattr(budget.Budget, "__init__", stop)
    for fit in ("profile", "deactivation"):
        monkeypatch.setattr(f"thiele.fits.{fit}.least_squares", stop)


def edited(text, chance):
    for _ in range(chance.randint(1, 3)):
        lines, start = text.split("\n"), chance.randrange(len(text) + 1)
        match chance.randrange(6):
            case 0:
                lines.insert(chance.randrange(len(lines)), chance.choice(lines))
                text = "\n".join(lines)
            case 1:
                del lines[chance.randrange(len(lines))]
                text = "\n".join(lines)
            case _:
                text = text[:start] + chance.choice(PIECES) + text[start + chance.choice([0, 1, 1, 4]) :]
    return text


def pack(path):
    th.PackedBed(particles=th.ParticleFile(file=path, unit="mm"), **BED).pack()


def fit_rates(path):
    th.fit_rates(path, ["k"], th.Sphere(diameter=1), th.PowerLaw(k=1, reactant="CO"), PLAIN, GAS)


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (th.fit_deactivation, "Run 7\ntime;activity;note\nh;%;\n0;100;a\n1,5;80;\n3;60;b\nMean;80;\n"),
        (th.fit_profile, "point r/R V (counts)\n1 0 4\n2 0.5 12\n3 1 99\n"),
        (fit_rates, "run,T (°C),x_CO (%),X_CO,rate (mol/m3/s)\n1,200,1,0.1,2\n2,210,2,0.2,5\n"),
        (pack, "time,id,x,y,z,d,length,axis_x,axis_y,axis_z\n0,1,5,5,6,4,2,1,0,0\n1,1,5,5,3,4,2,1,0,0\n"),
        (pack, "#format x_y_z_r\n5 5 3 2\n15 5 3 2\n"),
        (pack, DUMP + "ITEM: ATOMS id xs ys zs radius\n1 0.25 0.25 0.3 2\n2 0.75 0.25 0.3 2\n"),
        (pack, "Bed\n\n2 atoms\n\nAtoms # sphere\n\n1 1 4 1 5 5 3\n2 1 4 1 15 5 3\n"),
    ],
    ids=["activity", "scan", "rates", "cylinders", "yade", "dump", "data"],
)
@pytest.mark.parametrize("count", [100, pytest.param(3000, marks=pytest.mark.long)])
def test_edited_tables(tmp_path, read, text, count):
    path, chance = tmp_path / "table.txt", random.Random(count)
    path.write_text(text, encoding="utf-8")
    with suppress(ReadError):
        read(path)
    for _ in range(count):
        path.write_text(edited(text, chance), encoding="utf-8")
        with suppress(th.InputError, ReadError):
            read(path)


@pytest.mark.filterwarnings("ignore:.*encountered in:RuntimeWarning")  # sizes of 1e308 overflow, as they must
@pytest.mark.parametrize("name", ["effectiveness", "reactions", "fit-rates", "fit-deactivation", "fit-profile"])
@pytest.mark.parametrize("count", [60, pytest.param(1500, marks=pytest.mark.long)])
def test_edited_case_files(tmp_path, name, count):
    template = (Path(th.__file__).parent / "templates" / f"{name}.toml").read_text(encoding="utf-8")
    text, chance = re.sub(r"\s*#.*", "", template), random.Random(count)
    values = list(re.finditer(r"(?m)(?<== ).*$", text))
    for _ in range(count):
        value = chance.choice(values)
        replaced = text[: value.start()] + chance.choice(VALUES) + text[value.end() :]
        (tmp_path / "case.toml").write_text(chance.choice([replaced, edited(text, chance)]), encoding="utf-8")
        with suppress(th.ThieleError, ReadError):
            run(tmp_path / "case.toml")
