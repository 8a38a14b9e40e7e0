"""What users of a released version rely on. These lists only ever grow."""

from pathlib import Path

import pytest
import yaml

import meandro
from meandro.cli import build_parser
from meandro.config import load_config
from meandro.notebook.result import Analysis
from meandro.results.tables import FIT_COLUMNS, WINDOW_COLUMNS
from meandro.results.variables import VARIABLES

READING = (
    "--columns u,v,w --rate 10 --name-time %j --name-marks end --year 2001 --sonic 1 --date-order dmy "
    "--wind-unit m/s --ts-unit K --diagnostic ignore"
)


def test_a_config_of_format_1_keeps_every_value():
    path = Path(__file__).with_name("config_format_1.yaml")
    loaded = load_config(path).model_dump(mode="json")
    for section, values in yaml.safe_load(path.read_text(encoding="utf-8")).items():
        if section != "format_version":
            assert {key: loaded[section][key] for key in values} == values


def test_the_python_api_keeps_its_names():
    names = "FAF NAF Exponential PhillipsPanofsky MeandroError autocorrelation check_criteria fit read"
    names += " analyse composite find_episodes"
    assert {*names.split(), "__version__"} <= set(meandro.__all__)


def test_the_tables_keep_their_columns():
    windows = """night start end status coverage wind_speed wind_direction sigma_u sigma_v sigma_w u_star
        heat_flux obukhov_length low_wind meandering meandering_by_chance stability tke mean_u mean_v mean_w
        mean_ts sigma_ts epsilon_inertial inertial_slope inertial_flags longest_gap spike_count flags
        temperature_flags direction_range sigma_direction scalar_speed sigma_slow slow_share wandering
        u_star_fast heat_flux_fast stability_fast"""
    fits = """start component model m T_L p q period integral_time epsilon rmse p_value p_value_peak confirmed
        m_ml m_low m_high T_L_ml T_L_low T_L_high period_ml period_low period_high lobe_by_chance best_model
        fit_flags"""
    assert set(windows.split()) <= set(WINDOW_COLUMNS)
    assert set(fits.split()) <= set(FIT_COLUMNS)


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("nights", "wandering_hours direction_range sigma_slow wandering_direction_range"),
        ("composites", "sigma fast_share"),
        ("spectra", "by low high windows component frequency density faf naf level height"),
        ("scales", "by low high windows quantity scale median lower_quartile upper_quartile level height"),
        (
            "wandering",
            """by low high windows wind_speed sigma_slow_median sigma_slow_lower_quartile
            sigma_slow_upper_quartile direction_range_median direction_range_lower_quartile
            direction_range_upper_quartile share level height""",
        ),
        (
            "campaign",
            """windows usable_windows calm_windows wandering_windows calm_hours wandering_hours
            direction_range sigma_slow wandering_direction_range wandering_share nights calm_nights
            wandering_nights searched_nights episode_nights episode_nights_by_chance episodes median_period
            count_p_value best_night best_night_p_value best_night_p_value_corrected p_value searched_levels
            p_value_corrected meandered level height""",
        ),
    ],
)
def test_the_stored_tables_keep_their_columns(table, columns):
    assert {f"{table}_{name}" for name in columns.split()} <= set(VARIABLES)
    assert hasattr(Analysis, table)


@pytest.mark.parametrize(
    "line",
    [
        "demo DIR",
        "init DIR --data raw --pattern * --latitude -3 --longitude -54 --utc-offset -4 --height 9 --name x "
        f"--displacement-height 0 --roughness-length 0.1 --north-offset 0 {READING}",
        "run DIR --first 2001-01-22 --last 2001-01-23 --no-dispersion",
        f"inspect FILE --json {READING}",
        "fit A B -o out.csv --plot out.png --window 30min --step 10min --rotation double --no-despike "
        f"--detrend linear --north-offset 0 --C0 4 --beta 1 --temperature {READING}",
        "demo DIR --tower",
        "init DIR --data a --data b --sonic all --height 2,4 --azimuth 10,20 --timezone Europe/Rome",
        "run DIR --variant NAME",
        "fit A --height 2 --low-wind 2 --config config.yaml --azimuth 10 --utc-offset 1",
        "fit A --split 2min --wandering-limit 90",
        "disperse CASE -o out.nc --threads 1",
        "theory -o DIR --format svg",
    ],
)
def test_the_commands_keep_their_flags(line):
    assert build_parser().parse_args(line.split()).command == line.split()[0]
