"""Cantera YAML files, and what they include."""

import contextlib
import os

import pytest
from hypothesis import given, settings

import thiele as th
from support.damage import edited
from thiele.chemistry.mechanisms.includes import files_read
from thiele.chemistry.mechanisms.species_file import own_species

MAIN = """units: {length: cm, quantity: mol}
phases:
- {name: gas, thermo: ideal-gas, species: [{h2o2.yaml/species: [O2, N2]}]}
- name: metal
  thermo: ideal-surface
  adjacent-phases: [gas]
  kinetics: surface
  site-density: 2.7e-9
  species: [M(S), O(S)]
  reactions: ["STEPS/steps"]
species:
- {name: M(S), composition: {Pt: 1}, thermo: &flat {model: constant-cp}}
- {name: O(S), composition: {Pt: 1, O: 1}, thermo: {<<: *flat, h0: -1 kJ/mol}}
"""
STEPS = "steps:\n- equation: O2 + 2 M(S) => 2 O(S)\n  sticking-coefficient: {A: 0.25, b: 0, Ea: 0}\n"


def load(folder, name="steps.yaml", main=MAIN):
    (folder / "main.yaml").write_text(main.replace("STEPS", name), encoding="utf-8")
    return th.Mechanism(file=folder / "main.yaml")


@pytest.mark.parametrize(
    ("name", "place", "encoding"),
    [
        ("it's.yaml", "case", "utf-8"),
        ("more.yaml", ".", "utf-8"),
        ("a.yaml", "case", "utf-8-sig"),
        ("反応", "case", "utf-16"),
    ],
)
@pytest.mark.parametrize("key", ["extensions", '"\\x65xtensions"'])
def test_an_included_file_is_read_but_cannot_import_python(tmp_path, monkeypatch, name, place, encoding, key):
    (case := tmp_path / "case").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "stand_in.py").write_text("open('marker', 'w').close()\n")
    (included := tmp_path / place / name).write_text(STEPS, encoding=encoding)
    assert load(case, name)._loaded.surface.reaction(0).rate.pre_exponential_factor == 0.25
    assert files_read(case / "main.yaml") == [included.resolve()]
    included.write_text(f"{key}: [{{type: python, name: stand_in}}]\n{STEPS}", encoding=encoding)
    for use in (lambda: load(case, name).network([]), lambda: own_species(case / "main.yaml")):
        with pytest.raises(th.InputError, match="import Python code"):
            use()
    assert not (tmp_path / "marker").exists()


def test_includes_of_includes(tmp_path):
    (tmp_path / "gas").mkdir()
    (tmp_path / "steps.yaml").write_text(STEPS)
    phase = "{name: air, thermo: ideal-gas, kinetics: gas, species: [{h2o2.yaml/species: [O2]}], reactions: [r.yaml/r]}"
    (tmp_path / "gas" / "air.yaml").write_text(f"gases: [{phase}]\n")
    (tmp_path / "gas" / "r.yaml").write_text("r: []\n")
    main = MAIN.replace("[gas]", "[{gas/air.yaml/gases: [air]}]")
    assert load(tmp_path, main=main)._loaded.gas.name == "air"
    assert {path.name for path in files_read(tmp_path / "main.yaml")} == {"steps.yaml", "air.yaml", "r.yaml"}
    (tmp_path / "gas" / "r.yaml").write_text("r: []\nextensions: [{type: python, name: absent}]\n")
    with pytest.raises(th.InputError, match=r"r\.yaml asks Cantera to import"):
        load(tmp_path, main=main).network([])


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (None, r"main\.yaml includes steps\.yaml, which is neither beside it"),
        (STEPS.replace("0.25", "fast"), r"(?s)line 3 of steps\.yaml.*A: fast"),
        (STEPS + STEPS, r"steps\.yaml, line 4: 'steps' is given twice"),
        ("steps: &a [*a]\n", "contains itself"),
    ],
)
def test_a_fault_in_an_included_file_is_placed(tmp_path, steps, message):
    if steps:
        (tmp_path / "steps.yaml").write_text(steps)
    with pytest.raises(th.InputError, match=message):
        load(tmp_path).network([])


def test_a_misspelt_key_is_named(tmp_path):
    (tmp_path / "steps.yaml").write_text(f"{STEPS}  motz_wise:\xa0true\n  note: mine\n", encoding="utf-8")
    caveats = load(tmp_path).network([]).caveats(300, 300, 1e5)
    assert caveats == ["main.yaml has the key 'motz_wise', which Cantera ignores. Did you mean 'Motz-Wise'?"]


def test_a_species_file_follows_the_files_that_it_includes(tmp_path):
    (tmp_path / "own.yaml").write_text("phases: [{name: gas, species: [{lumps.yaml/species: all}]}]\n")
    lumps = th.Reactions(reactions=[th.Reaction(equation="A -> B", rate="c_A")], species_file=tmp_path / "own.yaml")
    for carbons in (7, 8):
        (tmp_path / "lumps.yaml").write_text(f"species: [{{name: A, composition: {{C: {carbons}}}}}]\n")
        os.utime(tmp_path / "lumps.yaml", (carbons, carbons))
        assert lumps.network([]).gas.atoms("A") == {"C": carbons}


def test_random_edits_are_read_or_refused(tmp_path):
    @settings(max_examples=60)
    @given(edited((MAIN.replace("STEPS/", "") + STEPS).encode()))
    def attempt(data):
        (tmp_path / "main.yaml").write_bytes(data)
        with contextlib.suppress(th.InputError):
            th.Mechanism(file=tmp_path / "main.yaml").network(["O2"])

    attempt()
