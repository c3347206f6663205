"""The values of the delayed-feedback study, from formulas and from independent programs."""

import h5py
import numpy as np
import pytest

from driver import sweep

# i_ext, g_syn, g_el, tau_d, tau_s and 1 / mean interval in Hz from 500 to 2000 ms. From a separate
# program, with the step reduced until the last column moved by less than 0.002.
HH_AUTAPSE = [
    (7, 0, 0, 10, 2, 61.2224), (7, 0.05, 0, 2, 2, 59.7391),
    (7, 0.05, 0, 4, 2, 57.4158), (7, 0.05, 0, 6.5, 2, 0.0000),
    (7, 0.05, 0, 10, 2, 71.7997), (7, 0.05, 0, 12.345, 2, 67.1624),
    (7, 0.05, 0, 16, 2, 60.7980), (7, 0.05, 0, 20, 2, 58.8686),
    (7, 0.05, 0, 30, 2, 62.9269), (7, 0.05, 0, 44, 2, 64.9576),
    (7, 0.05, 0, 2, 20, 65.1245), (7, 0.05, 0, 4, 20, 65.7409),
    (7, 0.05, 0, 6.5, 20, 68.0544), (7, 0.05, 0, 10, 20, 71.8934),
    (7, 0.05, 0, 12.345, 20, 67.5921), (7, 0.05, 0, 16, 20, 64.8288),
    (7, 0.05, 0, 20, 20, 66.1979), (7, 0.05, 0, 30, 20, 64.7087),
    (7, 0.05, 0, 44, 20, 65.5521), (5, 0.03, 0, 5, 2, 0.0000),
    (5, 0.03, 0, 12, 2, 62.3844), (5, 0.03, 0, 20, 2, 0.0000),
    (5, 0.03, 0, 27, 2, 32.1576), (7, 0, 0.05, 3, 2, 62.4433),
    (7, 0, 0.05, 12, 2, 71.8229), (7, 0, 0.05, 20, 2, 61.8209),
    (5.2, 0, 0, 10, 2, 0.0000), (5.4, 0, 0, 10, 2, 52.4094),
    (10, 0, 0, 10, 2, 69.7572), (20, 0, 0, 10, 2, 87.3015),
]


def measured(folder, name, **experiment):
    with h5py.File(sweep(folder, experiment)) as results:
        return results[name][...]


def frequency(of, threshold):
    return {"f": {"kind": "frequency", "of": of, "threshold": threshold}}


def test_hh_autapse_meets_the_reference(tmp_path):
    *columns, expected = zip(*HH_AUTAPSE)
    points = dict(zip(["i_ext", "g_syn", "g_el", "tau_d", "tau_s"], columns))
    rates = measured(tmp_path, "f", model="hh_autapse", grid={"row": {"together": points}},
                     time={"duration": 2000, "transient": 500}, measure=frequency("v", 50))
    assert rates == pytest.approx(expected, abs=0.005)


def around(printed):
    """The least and the greatest number that round to this text."""
    half = 0.5 * 10.0 ** -len(printed.split(".")[1])
    return [float(printed) - half, float(printed) + half]


@pytest.mark.parametrize("model, chosen, current, field, expected", [
    ("inap_ik", {"set": "saddle_node"}, "4.513", "eq", [3, 1]),
    ("inap_ik", {"set": "hopf"}, "14.659", "eq_stable", [1, 0]),
    ("inap_ik", {"set": "hopf"}, "353.55", "eq_stable", [0, 1]),
    ("fhn_class2", {}, "0.3313", "eq_stable", [1, 0]),
    ("fhn_class2", {}, "1.4187", "eq_stable", [0, 1]),
    ("hh_autapse", {"parameters": {"g_syn": 0}}, "8.41", "eq_stable", [1, 0]),
])
def test_bifurcation_lies_at_the_listed_current(model, chosen, current, field, expected, tmp_path):
    counts = measured(tmp_path, field, model=model, grid={"i_ext": around(current)},
                      measure={"eq": {"kind": "equilibria"}}, **chosen)
    assert list(counts) == expected


def test_integrate_and_fire_period(tmp_path):
    currents = np.array([1.01, 1.2, 1.5, 2, 5])
    rates = measured(tmp_path, "f", model="lif", grid={"i_ext": list(currents)},
                     solver={"dt": 0.01}, measure=frequency("v", 1))
    assert 1 / rates == pytest.approx(-np.log(1 - 1 / currents), rel=1e-7)


def test_limit_cycle_locks_at_the_predicted_frequency(tmp_path):
    strengths, delays = np.array([[0.1], [-0.1]]), np.array([0, 0.77, 2, 4.5, 7])
    rates = measured(tmp_path, "f", model="limit_cycle", measure=frequency("x", 0),
                     grid={"eta": list(strengths[:, 0]), "tau_d": list(delays)},
                     time={"duration": 400, "transient": 300})
    # A contraction, since eta * tau < 1.
    locked = 1
    for _ in range(200):
        locked = 1 - strengths * np.sin(locked * delays)
    assert 2 * np.pi * rates == pytest.approx(locked, rel=1e-6)


@pytest.mark.parametrize("model, expected", [("fhn_class1", 0.01890), ("fhn_class2", 0.02356)])
def test_fitzhugh_nagumo_rate(model, expected, tmp_path):
    rate = measured(tmp_path, "f", model=model, time={"transient": 300}, measure=frequency("v", 0))
    assert rate == pytest.approx(expected, abs=5e-6)
