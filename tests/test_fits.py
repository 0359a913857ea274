import numpy as np
import openpyxl
import pytest

import thiele as th
from support.common import PLAIN

LAW = {"fast_share": 0.4, "fast_decay": 20.0, "slow_decay": 0.5, "effectiveness": 0.6, "life": 1.0}
TIME = np.concatenate([np.linspace(0, 0.2, 20), np.linspace(0.22, 0.98, 40)])
POSITION = np.linspace(-1, 1, 41)


def coverage(fit, truth):
    held = [
        [low <= truth[name] <= high for name, (low, high) in fit(np.random.default_rng(seed)).intervals.items()]
        for seed in range(200)
    ]
    return np.mean(held, axis=0)


def test_the_intervals_of_a_profile_hold_the_truth():
    def fit(random):
        return th.fit_profile(
            {"position": POSITION, "V": 50 * np.cosh(4 * POSITION) / np.cosh(4) + random.normal(0, 2, 41)}
        )

    shares = coverage(fit, {"thiele_modulus": 4, "surface_value": 50})
    assert ((shares >= 0.9) & (shares <= 0.99)).all()


def test_the_intervals_of_the_overall_law_hold_the_truth():
    def fit(random):
        return th.fit_deactivation(
            {"time": TIME, "activity": th.Deactivation(**LAW).activity(TIME) + random.normal(0, 0.001, 60)}
        )

    shares = coverage(fit, LAW)
    assert ((shares >= 0.9) & (shares <= 0.99)).all()


def test_a_run_that_ends_early_cannot_fix_the_life():
    early = TIME[:20] / 4
    data = {
        "time": early,
        "activity": th.Deactivation(**LAW).activity(early) + np.random.default_rng(0).normal(0, 0.01, 20),
    }
    with pytest.warns(th.ThieleWarning, match="can't fix .*life"):
        th.fit_deactivation(data)


def test_a_scan_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Line scan"])
    book.active.append(["distance (µm)", "V (counts)", "Ni (counts)"])
    for x in POSITION:
        book.active.append([600 * (x + 1), np.cosh(4 * x), np.cosh(2 * x)])
    book.save(tmp_path / "scan.xlsx")
    (tmp_path / "case.toml").write_text('model = "fit-profile"\ndata = "scan.xlsx"\n')
    result = th.run(tmp_path / "case.toml")
    assert (result.parameters["thiele_modulus_V"], result.parameters["thiele_modulus_Ni"]) == pytest.approx(
        (4, 2), rel=1e-6
    )
    assert "Residuals" in (result.save(tmp_path / "out") / "report.html").read_text()


FORMULA = th.Reactions(
    reactions=[th.Reaction(equation="A -> B", rate="k*exp(E/R*(1/500 - 1/T))*c_A")],
    constants={"k": 3, "E": "50 kJ/mol"},
)


@pytest.mark.parametrize(
    ("kinetics", "truth"),
    [
        (th.PowerLaw(k=3, activation_energy=5e4, reference_temperature=500), {"k": 10, "activation_energy": 8e4}),
        (FORMULA, {"k": 10, "E": 80}),
    ],
)
def test_intrinsic_constants_from_disguised_rates(kinetics, truth):
    temperatures, diameters = np.tile([480, 500, 540], 2), np.repeat([1.0, 4.0], 3)
    k = 10 * np.exp(8e4 / 8.314462618 * (1 / 500 - 1 / temperatures))
    rates = 2 * k * th.analytic.sphere(diameters / 2 * np.sqrt(k)) * (1 + 1e-3 * np.array([1, -1, 1, -1, 1, -1]))
    data = {"temperature (°C)": temperatures - 273.15, "diameter (mm)": diameters, "rate (mol/kg/s)": rates / 1500}
    feed = th.Conditions(concentration=2)
    result = th.fit_rates(data, list(truth), th.Sphere(diameter=1), kinetics, PLAIN.replace(density=1500), feed)
    assert all(low < truth[name] < high < 1.02 * low for name, (low, high) in result.intervals.items())
    assert str(result).startswith("in SI") == isinstance(kinetics, th.PowerLaw)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: th.fit_profile({"x": [0, 1], "V": [1, 2]}), "2 points can't fix 2 parameters"),
        (lambda: th.fit_deactivation({"time (kg)": TIME, "activity": TIME}), "wrong unit"),
        (lambda: th.fit_deactivation({"time": TIME, "activity": 100 * TIME}), "relative to the fresh"),
        (
            lambda: th.fit_rates({"rate": [1], "T": [1]}, ["kk"], th.Sphere(diameter=1), FORMULA, PLAIN),
            "Did you mean|Choose from k, E",
        ),
        (
            lambda: th.fit_rates({"rate": [1], "temprature": [1]}, ["k"], th.Sphere(diameter=1), FORMULA, PLAIN),
            "Did you mean 'temperature'",
        ),
    ],
)
def test_bad_data(call, message):
    with pytest.raises(th.InputError, match=message):
        call()


EXACT_RATES = {"diameter (mm)": [1, 2, 4], "rate": 20 * th.analytic.sphere(np.array([0.5, 1, 2]) * np.sqrt(10))}


def fit_k(**numerics):
    feed = th.Conditions(concentration=2)
    return th.fit_rates(EXACT_RATES, ["k"], th.Sphere(diameter=1), th.PowerLaw(k=8), PLAIN, feed, **numerics)


def test_the_interval_counts_the_pellets_numerical_errors():
    """The data have no scatter, so the meshes alone keep the fit from the truth."""
    low, high = fit_k(tolerance=1e-2).intervals["k"]
    assert low < 10 < high < 1.05 * low


def test_a_fit_repeats_its_pellets_caveats_and_keeps_to_its_time():
    with pytest.warns(th.ThieleWarning, match=r"In experiment \d.*was not met"):
        assert not fit_k(tolerance=1e-8, max_unknowns=100).tolerance_met
    with pytest.raises(th.ConvergenceError, match=r"in experiment \d, with k = .*time limit"):
        fit_k(max_seconds=1e-3)
