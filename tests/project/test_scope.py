from datetime import datetime

import pytest
import yaml

from meandro import MeandroError
from meandro.config import Nights, load_config
from meandro.pipeline.jobs.job import encoded
from meandro.project.config_text import assumptions, render
from meandro.project.notices import grouped, with_config_keys
from meandro.project.scope import KEYS, excerpt, layout_of

LEVELS = [{"name": "top", "height": 30, "path": "b"}, {"name": "low", "height": 2, "path": "a"}]


@pytest.fixture
def load(tmp_path):
    def load(variant=None, **sections):
        path = tmp_path / "config.yaml"
        path.write_text(yaml.safe_dump({"nights": {"start": "18:00", "end": "06:00"}} | sections))
        return load_config(path, variant=variant)

    return load


@pytest.mark.parametrize(
    ("own", "last_shared"),
    [
        ({"windows": {"length": "2h"}}, "wind_means"),
        ({"windows": {"length": "3h"}}, None),
        ({"screening": {"despike": False}}, "ingest"),
        ({"fit": {"low_wind": 2}}, "autocorrelate"),
        ({"dispersion": {"level": "top"}}, "fit"),
        ({"report": {"figure_format": "pdf"}}, "disperse"),
    ],
)
def test_a_variant_shares_the_stages_that_its_settings_leave_alone(load, own, last_shared):
    main, varied = (load(name, levels=LEVELS, variants={"v": own}) for name in (None, "v"))
    assert [None, *layout_of(varied, "v", main).shared][-1] == last_shared


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"report": {"figure_format": "svg"}}, "report"),
        ({"site": {"name": "Other"}}, "report"),
        ({"dispersion": {"model": "naf"}}, "disperse"),
        ({"site": {"roughness_length": 0.2}}, "disperse"),
        ({"site": {"height": 5}}, "fit"),
        ({"screening": {"despike": False}}, "autocorrelate"),
        ({"windows": {"length": "30min"}}, "autocorrelate"),
        ({"windows": {"length": "3h"}}, "index"),
    ],
)
def test_a_setting_is_unknown_to_the_stages_before_the_first_that_uses_it(load, change, first):
    plain, changed = load(), load(**change)
    stages = [stage for stage in KEYS if stage not in ("wind_means", "plane")]
    assert next(stage for stage in stages if excerpt(plain, stage) != excerpt(changed, stage)) == first


def test_a_change_reaches_the_nights_from_then_on_and_only_the_stages_that_use_it(load):
    plain, raised = load(), load(changes=[{"from": "2019-10-04 12:00", "height": 4}])
    differing = {
        (stage, night)
        for stage in ("ingest", "autocorrelate", "fit")
        for night in ("2019-10-03", "2019-10-04")
        if excerpt(plain, stage, "main", night) != excerpt(raised, stage, "main", night)
    }
    assert differing == {("fit", "2019-10-04")}


def test_a_history_in_summer_time_is_brought_to_standard_time(load):
    config = load(
        site={"timezone": "Europe/Rome"}, exclude=[{"from": "2019-10-26 23:00", "to": "2019-10-27 05:00"}]
    )
    (outage,) = config.analysis(config.driving_level()).exclude
    assert (config.site.offset_on(outage.start), outage.start, outage.end) == (
        1,
        datetime(2019, 10, 26, 22),
        datetime(2019, 10, 27, 5),
    )


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"levels": [LEVELS[0], LEVELS[0] | {"name": "TOP", "path": "c"}]}, "a name of its own"),
        ({"levels": [LEVELS[0], LEVELS[0] | {"name": "low"}]}, "read the same data"),
        ({"levels": [{"name": "../up", "height": 2}]}, "names a folder"),
        ({"levels": LEVELS, "dispersion": {"level": "mid"}}, "The levels are: low, top"),
        ({"changes": [{"from": "2019-10-04 12:00"}]}, "a new north_offset"),
        ({"changes": [{"from": "4 October", "height": 3}]}, "written as 2019-10-04 12:00"),
        ({"exclude": [{"from": "2019-10-04 12:00", "to": "2019-10-04"}]}, "must lie after"),
        ({"exclude": [{"form": "2019-10-04 12:00", "to": "2019-10-05"}]}, "Did you mean `from`"),
        ({"site": {"timezone": "Rome"}}, "no time zone"),
        ({"site": {"timezone": "Europe/Rome", "utc_offset": 2}}, "Leave utc_offset out"),
        ({"variants": {"v": {"windows": {"lenght": "2h"}}}}, "variant v, line .*Did you mean `length`"),
        ({"variant": "v"}, "no variant `v`"),
    ],
)
def test_a_mistake_in_levels_history_or_variants_is_named(load, sections, cause):
    with pytest.raises(MeandroError, match=cause):
        load(**sections)


def test_a_written_config_keeps_its_history(load, tmp_path):
    config = load(levels=LEVELS, changes=[{"from": "2019-10-04 12:00", "level": "top", "azimuth": 20}])
    (tmp_path / "again.yaml").write_text(render(config), encoding="utf-8")
    assert load_config(tmp_path / "again.yaml") == config


@pytest.mark.parametrize(
    ("start", "end", "daytime"),
    [
        ("06:00", "18:00", True),
        ("00:00", "00:00", True),
        ("21:00", "22:00", False),
        ("16:00", "09:00", False),
    ],
)
def test_a_period_is_a_night_only_if_its_middle_is(start, end, daytime):
    assert Nights(start=start, end=end).are_daytime == daytime


def test_only_what_nobody_stated_counts_as_assumed(load):
    remarked = "site:\n  height: 10.0  # assumed: check it\n"
    stated = {"rotation": {"azimuth": 20}}
    assert [len(each) for each in assumptions(load(), "").values()] == [1, 1]
    assert "height is 10 m" in assumptions(load(site={"height": 10}, **stated), remarked)[""][0]
    assert assumptions(load(site={"height": 9}, **stated), remarked) == {"": []}
    assert assumptions(load(site={"height": 10}, **stated), "") == {"": []}


def test_notices_of_one_kind_are_said_once_with_their_nights():
    notices = [
        ("22", "a.dat: Damaged lines: 3. The first is line 7: x"),
        ("23", "b 1.dat and 2 more: Damaged lines: 12. The first is line 9: y"),
        ("23", "c.RAW is a copy of d.RAW, under another time."),
    ]
    assert grouped(notices) == [f"{notices[0][1]} [This or the like on 22, 23]", f"{notices[2][1]} [On 23]"]


def test_no_letter_of_a_setting_reaches_the_shell():
    assert encoded({"name": 'Smith & Sons | "é" %PATH% ^'}).replace("-", "").replace("_", "").isalnum()


def test_levels_that_swap_their_names_are_read_anew(load):
    swapped = [LEVELS[0] | {"name": "low"}, LEVELS[1] | {"name": "top"}]
    assert excerpt(load(levels=LEVELS), "ingest") != excerpt(load(levels=swapped), "ingest")


def test_the_plane_sees_an_exclusion_just_before_the_night(load):
    config = load(
        windows={"length": "10min"}, exclude=[{"from": "2019-10-04 17:30", "to": "2019-10-04 17:40"}]
    )
    assert "exclude" in excerpt(config, "wind_means", "main", "2019-10-04")


def test_levels_may_stand_above_a_forest(load):
    config = load(site={"displacement_height": 14}, levels=[LEVELS[0], LEVELS[1] | {"height": 20}])
    assert [config.analysis(level).height for level in config.levels_in_use()] == [20, 30]


def test_a_cure_by_a_flag_names_its_key():
    assert with_config_keys("Keep them with --diagnostic 64.").endswith("--diagnostic is `data.diagnostic`.")
