from collections import Counter
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from chansim import ScenarioError
from chansim.results.statistics import Statistics


def in_blocks(rows, **columns):
    frame = pd.DataFrame(columns)
    return Statistics(lambda names: (frame[names].iloc[at : at + rows] for at in range(0, len(frame), rows)), 0.5)


@pytest.fixture(scope="module")
def run(begin, rayleigh):
    return begin(None, {"down": rayleigh}).finish({})


def test_rayleigh_fading_meets_its_closed_forms(run):
    # The run holds 10,000 Doppler periods, and at least 2,500 fades to each level: a standard error of up to 2 %.
    statistics, levels_db = run.statistics("down"), np.array([-15, -10, -3, 0, 3])
    power = 10 ** (levels_db / 10)
    cdf, rate_hz = 1 - np.exp(-power), np.sqrt(2 * np.pi * power) * 10 * np.exp(-power)
    np.testing.assert_allclose(statistics.level_distribution(levels_db), cdf, rtol=0.06)
    np.testing.assert_allclose(statistics.level_crossing_rate(levels_db), rate_hz, rtol=0.06)
    assert statistics.fade_margin_db(90) == pytest.approx(-10 * np.log10(-np.log(0.9)), abs=0.2)
    for table, share in (statistics.fade_durations(-10), cdf[1]), (statistics.non_fade_durations(-10), 1 - cdf[1]):
        assert np.average(table["duration_s"], weights=table["count"]) == pytest.approx(share / rate_hz[1], rel=0.06)
    density = statistics.doppler_spectrum(8192)
    assert density[abs(density.index) < 2].mean() == pytest.approx(1 / (np.pi * 10), rel=0.06)
    assert density.sum() * 1000 / 8192 == pytest.approx(1, abs=0.02)


@given(st.lists(st.sampled_from([-np.inf, -7, -5, -4.5, 0, 2]), min_size=1, max_size=60), st.integers(1, 20))
def test_counts_match_brute_force_however_blocks_are_cut(levels, rows):
    statistics, thresholds = in_blocks(rows, gain_db=np.float32(levels)), [0, -5, -6, -5, 9, -np.inf]
    assert statistics.level_distribution(thresholds).tolist() == [np.mean(np.array(levels) <= t) for t in thresholds]
    falls = [sum(before > t >= after for before, after in pairwise(levels)) for t in thresholds]
    np.testing.assert_allclose(statistics.level_crossing_rate(thresholds) * 0.5 * (len(levels) - 1), falls)
    spells = [(faded, 0.5 * len(list(spell))) for faded, spell in groupby(level <= -5 for level in levels)][1:-1]
    for faded, table in (True, statistics.fade_durations(-5)), (False, statistics.non_fade_durations(-5)):
        durations_s = [duration_s for kind, duration_s in spells if kind == faded]
        assert dict(zip(table["duration_s"], table["count"], strict=True)) == Counter(durations_s)
        assert table["share_longer"].tolist() == pytest.approx(
            [np.mean(np.array(durations_s) > d) for d in table["duration_s"]]
        )
    for percent in 0, 25, 50, 100:
        assert statistics.percentile_db(percent) == np.percentile(levels, percent, method="inverted_cdf")


@pytest.mark.parametrize("rows", [13, 64, 5000])
def test_the_spectrum_is_welchs(rows):
    h = np.exp(0.7j * np.arange(1000)) + np.random.default_rng(1).normal(size=1000)
    window = signal.windows.cosine(64) ** 2
    _, expected = signal.welch(h, 2, window, detrend=False, return_onesided=False)
    density = in_blocks(rows, h_re=h.real, h_im=h.imag).doppler_spectrum(64)
    np.testing.assert_allclose(density, np.fft.fftshift(expected), rtol=1e-5)
    assert density.idxmax() == pytest.approx(0.7 / np.pi, abs=1 / 64)


def test_the_summary_matches_brute_force(begin, rayleigh):
    h = np.where(np.arange(len(rayleigh)) % 20, rayleigh, 0)  # no signal for 5 % of the time
    run = begin(None, {"down": h, "dead": 0 * h}).finish({})
    frame, down, dead = run["down"], run.summary.loc["down"], run.summary.loc["dead"]
    assert down["signal_share"] == np.mean(h != 0)
    assert down["mean_path_loss_db"] == 180
    assert down["mean_gain_db"] == pytest.approx(10 * np.log10(np.mean(abs(h[h != 0]) ** 2)), abs=1e-4)
    assert down["rx_power_p50_dbw"] == pytest.approx(frame["rx_power_dbw"].median(), abs=0.004)
    assert down["fade_margin_90_db"] == pytest.approx(-np.sort(frame["gain_db"])[len(h) // 10], abs=0.004)
    assert down["fade_margin_90_db"] == run.statistics("down").fade_margin_db(90)
    assert (down["fade_margin_99_db"], down["rx_power_p01_dbw"]) == (np.inf, -np.inf)
    assert down["state_C_share"] == run.statistics("down").state_shares()["C"] == np.mean(frame["state"] == "C")
    assert (dead["signal_share"], dead["rx_power_p50_dbw"]) == (0, -np.inf)


@pytest.mark.parametrize(
    ("ask", "named"),
    [
        (lambda statistics: statistics.fade_margin_db(101), "availability_percent"),
        (lambda statistics: statistics.fade_durations("5 dB"), "threshold_db"),
        (lambda statistics: statistics.level_distribution([np.nan]), "levels_db"),
        (lambda statistics: statistics.level_distribution(column="state"), "not in dB"),
        (lambda statistics: statistics.state_shares("gain_db"), "labels"),
        (lambda statistics: statistics.doppler_spectrum(1), "segment_rows"),
    ],
)
def test_a_mistake_is_named(run, ask, named):
    with pytest.raises(ScenarioError, match=named):
        ask(run.statistics("down"))
