"""Small Chemkin mechanisms, for N2O on a metal."""

import thiele as th

GAS = {"N2O": "N2 O1", "N2": "N2", "O2": "O2", "O": "O1"}
ADSORBED = {
    "M(S)": "Pt1",
    "O(S)": "Pt1 O1",
    "M(T)": "Pt1",
    "O(T)": "Pt1 O1",
    "O2(T)": "Pt2 O2",
    "M(B)": "Pt1",
    "O(B)": "O1",
}
SITE = "SITE/METAL/ SDEN/2.5E-9/\n M(S) O(S)\nEND\n"
STEPS = "N2O + M(S) => N2 + O(S)  1.0E-5 0 0\n STICK\n2O(S) => O2 + 2M(S)  1.0E21 0 20000\n"


def thermo(species):
    """Every species has cp = 2.5 R, h = 2.5 RT and s = 2.5 R ln T."""
    text = "THERMO\n300. 1000. 3000.\n"
    for name, formula in species.items():
        atoms = "".join(f"{each[:-1].upper():2}{each[-1]:>3}" for each in formula.split())
        numbers = "".join(f"{each:15.8E}" for each in 2 * [2.5, 0, 0, 0, 0, 0, 0])
        text += f"{name:24}{atoms:20}G{300:10.3f}{3000:10.3f}{1000:8.2f}      1\n"
        text += "".join(f"{numbers[75 * row : 75 * row + 75]:79}{row + 2}\n" for row in range(3))
    return f"{text}END\n"


def texts(site=SITE, steps=STEPS, units="", gas_units="", gas_steps=""):
    lists = "ELEMENTS N O PT END\nSPECIES N2O N2 O2 O END\n"
    return {
        "file": f"{lists}{thermo(GAS)}REACTIONS {gas_units}\n{gas_steps}END\n",
        "surface_file": f"{site}REACTIONS {units}\n{steps}END\n",
        "thermo_file": thermo(ADSORBED),
    }


def mechanism(folder, files, **settings):
    for key, text in files.items():
        (folder / f"{key}.inp").write_text(text, encoding="utf-8")
    return th.Mechanism(**{key: folder / f"{key}.inp" for key in files}, **settings)
