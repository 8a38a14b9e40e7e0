from datetime import timedelta

import pytest

from meandro.analysis.settings import ScreeningSettings
from tests.analysis import references
from tests.simulated.records import analysed


def test_the_gold_hours_are_fitted_as_well_as_by_an_independent_script(shared, gold):
    fits = references.gold_fits(shared, gold)
    assert (fits.rmse <= 1.005 * fits.rmse_reference).all()
    assert fits.m.values == pytest.approx(fits.m_reference.values, abs=0.01)
    assert fits.T_L.values == pytest.approx(fits.T_L_reference.values, rel=0.01)
    swing = fits.query("hour == 21 and component == 'v' and model == 'faf'").iloc[0]
    assert swing.period == pytest.approx(490, abs=5)
    assert swing.p_value < 0.05


@pytest.mark.parametrize("despike", [True, False])
def test_only_the_gold_hour_with_the_copied_file_is_rejected(gold, despike):
    starts = [references.GOLD_DAY + timedelta(hours=hour) for hour in range(24)]
    status = analysed(gold, starts, screening=ScreeningSettings(despike=despike)).status.values
    assert "copy of G1810100" in status[1]
    assert {status[0], *status[2:]} == {"ok"}


def test_half_hour_statistics_equal_soniclibs(shared, gold):
    errors = references.soniclib_errors(shared, gold)
    assert errors.shape == (47, 6)
    assert (errors.abs() < 0.001).all(axis=None)


def test_means_and_kinetic_energy_equal_eddypros(shared):
    pairs = references.eddypro_pairs(shared)
    assert pairs.meandro.values == pytest.approx(pairs.eddypro.values, rel=0.005)


def test_the_spikes_of_the_gold_files_are_removed_and_little_else(gold):
    evident, caught, removed = references.gold_spikes(gold)
    assert caught == evident > 30
    assert removed < 3 * evident
