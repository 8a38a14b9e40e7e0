import pytest

from meandro import MeandroError
from meandro.config import load_config
from meandro.demo import santarem
from meandro.project.config_text import render, render_briefly

HOURS = "nights: {start: 18:00, end: 06:00}\n"


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        path = tmp_path / "config.yaml"
        path.write_bytes(text.encode(encoding))
        return load_config(path)

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_config_is_read_as_any_editor_saves_it(load, encoding):
    assert load(HOURS + "site:\r\n  name: Santarém\r\n", encoding).site.name == "Santarém"


def test_no_break_spaces_from_a_web_page_indent_and_part_as_plain_ones(load):
    assert load((HOURS + "site:\n  height: 3\n").replace(" ", "\xa0")).site.height == 3


@pytest.mark.parametrize(
    "name", ["NO", "1e3", "007", "true", "null", "a: b # c", "'\"", "two\nlines", "18:00"]
)
def test_the_commented_config_reads_back_whatever_the_site_is_called(load, name):
    config = santarem.CONFIG.model_copy(
        update={"site": santarem.CONFIG.site.model_copy(update={"name": name})}
    )
    for text in (render(config), render_briefly(config, {})):
        assert load(text).model_dump() == config.model_dump()


def test_plain_values_mean_what_they_seem_to(load):
    config = load(HOURS + "site: {height: 010, roughness_length: 1e-2}\nwindows: {length: 30 min}\nfit:\n")
    assert (config.site.height, config.site.roughness_length, config.windows.length) == (10, 0.01, 1800)
    assert config.nights.start == "18:00"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HOURS + "site:\n  hieght: 2", "line 3: `site.hieght` is not a known key. Did you mean `height`?"),
        (HOURS + "C0: 5", "line 2: `C0` is not a known key. Did you mean `fit.C0`?"),
        (HOURS + "fit: {c0: 5}", "Did you mean `C0`?"),
        (HOURS + "dispersion:\n  sources:\n    - {heigth: 2}", "line 4: `dispersion.sources.0.heigth`"),
        (HOURS + "site: {height: -2}", "`site.height` is -2, but it should be greater than 0"),
        (HOURS + "site: {height: true}", "`site.height` is True"),
        (HOURS + "site:\n  height: 2,5", "line 3: `site.height` is '2,5'"),
        (HOURS + "site: {height: .nan}", "`site.height`"),
        (HOURS + "site: {height: 2, displacement_height: 20}", "height must exceed displacement_height"),
        (HOURS + "windows: {length: soon}", "write a duration with its unit"),
        (HOURS + "windows: {length: 24h, step: 10s}", "at least 1/360 of length, which is 240 s"),
        (HOURS + "dispersion: {sources: []}", "is [], but it should have at least 1 entry"),
        (HOURS + "site: 3", "`site` is 3, but it should hold indented lines"),
        (HOURS + HOURS, "line 2: `nights` is given twice"),
        (HOURS + "site:\n\theight: 2", "line 3 is not valid YAML"),
        (HOURS + "format_version: 2", "from a newer meandro"),
        ("nights: {start: 18:00}", "must be sunset and sunrise, or both be times"),
        ("nights: {first: 20010122}", "a date written as 2001-01-22"),
        ("site: {latitude: 3}", "need `site.latitude`, `site.longitude` and `site.utc_offset`"),
        ("- a list", "must hold lines of the form"),
        ("format_version: !!int x", "is not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_cure(load, text, expected):
    with pytest.raises(MeandroError) as caught:
        load(text)
    assert "config.yaml" in str(caught.value)
    assert expected in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "dispersion: {sources: [{heigth: 2}]}",
        "dispersion: {sources: [{height: -2}]}",
        "dispersion: {arcs: [near]}",
        "screening: {tower_sector: [10, 400]}",
    ],
)
def test_one_mistake_in_a_list_is_one_message(load, text):
    with pytest.raises(MeandroError) as caught:
        load(HOURS + text)
    assert str(caught.value).count("config.yaml") == 1
