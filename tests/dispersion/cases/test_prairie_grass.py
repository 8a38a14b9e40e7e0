import pandas as pd
import pytest

from meandro.dispersion.cases.run import run_case
from meandro.dispersion.cases.settings import load_case
from tests.chance import particle_seed
from tests.dispersion.cases.prairie_grass import modelled, score
from tests.dispersion.example_cases import varied


@pytest.fixture
def table(shared):
    return pd.read_csv(shared / "tracer" / "prairie_grass.csv")


def test_the_scores_give_austal2000_its_known_result(table):
    assert score(table["observed"], table["austal2000"]).nmse == pytest.approx(0.111, abs=0.0005)


def test_the_stable_profiles_match_prairie_grass_better_than_austal2000(table):
    scores = score(table["observed"], modelled(table, particles=2500))
    assert scores.nmse < 0.111
    assert scores.fac2 >= 0.9
    assert abs(scores.fractional_bias) <= 0.2


def test_the_shared_case_is_within_a_factor_of_two_of_its_run(shared, table):
    observed = table[table["run"] == 23].set_index("x")["observed"]
    case = varied(load_case(shared / "cases" / "prairie-grass.yaml"), seed=particle_seed())
    field = run_case(case, 1)["crosswind_concentration"]
    ratio = field.sel(time=1800, z=1.5).interp(x=[50, 200]).values / observed[[50, 200]]
    assert ratio.between(0.5, 2).all()
