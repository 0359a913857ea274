"""Case files as people save them."""

import pytest

import thiele as th
from support.mesh_files import SQUARE

CASE = """model = "effectiveness"  # {remark}
[geometry]
shape = "sphere"
diameter = "2000 {micro}m"
[catalyst]
diffusivity = "1e-6 m2/s"
[kinetics]
type = "power-law"
k = "4 1/s"
activation_energy = "20 kcal/mol"
reference_temperature = "673.15 K"
[conditions]
temperature = "400 {degree}"
[numerics]
method = "fe"
"""
WESTERN, JAPANESE = (
    CASE.format(remark="Größe", micro="µ", degree="°C"),
    CASE.format(remark="触媒", micro="μ", degree="℃"),
)
SHOUTED = WESTERN.replace('"sphere"', '"Sphere"').replace("power-law", "Power Law").replace('"fe"', '"FE"')


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((WESTERN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        (WESTERN.replace("m2", "m²").replace("Größe", ""), "cp1252"),
        (JAPANESE, "cp932"),
        (CASE.format(remark="球状触媒", micro="u", degree="degC"), "cp932"),
        (SHOUTED.replace("effectiveness", "Effectiveness"), "utf-8"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_encodings_line_ends_and_letter_case(tmp_path, text, encoding, line_end):
    (tmp_path / "case.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert th.run(tmp_path / "case.toml").effectiveness == pytest.approx(th.analytic.sphere(2), rel=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
@pytest.mark.parametrize("path", ['"形状 1/表.geo"', "'形状 1\\表.geo'"])
def test_paths_with_spaces_and_japanese(tmp_path, encoding, path):
    folder = tmp_path / "実験 2026"
    (folder / "形状 1").mkdir(parents=True)
    (folder / "形状 1" / "表.geo").write_text(SQUARE)
    text = JAPANESE.replace('"sphere"', '"file"').replace('diameter = "2000 μm"', f'file = {path}\nunit = "mm"')
    (folder / "条件 A.toml").write_bytes(text.encode(encoding))
    saved = th.load(th.run(folder / "条件 A.toml").save(folder / "結果 A"))
    assert saved.characteristic_length == pytest.approx(5e-4)
    assert saved.fields.area == pytest.approx(4e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"sphere"', "“sphere”", "straight quotes"),
        ("1e-6", "1,0e-6", "has a comma"),
        ("400 °C", "400 C", "For Celsius write degC"),
        (
            "[numerics]",
            "velocity = 1\n[numerics]",
            "conditions.velocity: this is for the channel or the bed or",
        ),
    ],
)
def test_what_is_ambiguous_is_named(tmp_path, old, new, message):
    (tmp_path / "case.toml").write_text(WESTERN.replace(old, new), encoding="utf-8")
    with pytest.raises(th.InputError, match=message):
        th.run(tmp_path / "case.toml")
