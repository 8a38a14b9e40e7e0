"""chance.json must belong to the search as it is now."""

import json

import pytest
from scipy.stats import kstest

import meandro
from meandro.analysis.evidence.episodes import chance
from tests.analysis.evidence.calibration import probes
from tests.chance import RISK
from tests.simulated.nights import HOUR, KNEES


def test_the_search_weighs_the_evidence_as_it_did_when_it_was_calibrated():
    stored = json.loads(chance.TABLE.read_text(encoding="utf-8"))["probes"]
    # The margin is for single precision on another processor.
    assert probes() == pytest.approx(stored, rel=0.01, abs=1e-4), "run benchmarks/episodes.py --calibrate"


def test_the_noise_of_the_calibration_has_uniform_p_values(rng):
    p_values = [meandro.find_episodes(*KNEES(rng, HOUR), 1).p_value for _ in range(60)]
    assert kstest(p_values, "uniform").pvalue > RISK
