"""Both pages in headless Chromium, from a folder that was zipped and unpacked elsewhere."""

import shutil

import numpy as np
import pytest

from meandro.report.pages.campaign import write_campaign_page
from meandro.report.pages.night import write_night_page
from meandro.results.account import Account, InputFile
from tests.conftest import skip_unless_in_ci
from tests.report.browser import chromium
from tests.report.campaigns import repeated, with_composites
from tests.report.nights import analysed, campaign_of, dispersed, moved, staged, tower
from tests.report.reading import dead_links

SITE = """=<b id="injected">O'Hara</b> & "Söhne" $x_{1$"""
FILE = """=T_L <i id="injected">'a'</i> "$b$" </script>""" + "_long" * 20 + ".dat"
CALM, WINDY, EMPTY = "2001-01-22", "2001-01-23", "2001-01-24"


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        skip_unless_in_ci("Chromium is not on PATH")
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def results(browser, tmp_path_factory):
    folder, elsewhere = tmp_path_factory.mktemp("results"), tmp_path_factory.mktemp("moved") / "São #1"
    nights, names = [], [None, CALM, WINDY, EMPTY, None]
    sources = analysed(blank=(1,)), analysed("windy"), analysed(hours=2, blank=(0, 1))
    for days, (autocorrelations, fits) in enumerate(sources):
        fits = moved(fits, days).assign_attrs(account=Account([InputFile(FILE, 1, "0" * 64)]))
        fits["status"] = ("window", np.where(fits.status == "ok", "ok", f"{FILE} is a copy"))
        plumes = dispersed(fits, receptors=[{"name": SITE, "east": -50}]) if days == 0 else None
        previous, name, following = names[days : days + 3]
        page = folder / "nights" / name / "report.html"
        write_night_page(
            page,
            [(autocorrelations, fits)],
            plumes,
            site=SITE,
            previous=previous,
            following=following,
            unreadable={"torn.dat": "torn.dat is empty."},
        )
        nights.append(fits)
    for table in ("windows", "fits", "nights", "episodes", "composites"):
        (folder / f"{table}.csv").touch()
    write_campaign_page(folder / "index.html", campaign_of(nights, SITE, unreadable_files={FILE: FILE}))
    shutil.unpack_archive(shutil.make_archive(str(folder), "zip", folder), elsewhere)
    shutil.rmtree(folder)
    return elsewhere


@pytest.fixture
def page(browser, results):
    """The campaign's page. Any error, or any request for what is not in the folder, fails the test."""
    faults = []
    context = browser.new_context(offline=True)
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("console", lambda message: faults.append(message.text))
    # Leaving a page aborts the images that it is still loading.
    opened.on("requestfailed", lambda request: "ABORTED" in request.failure or faults.append(request.url))
    opened.on(
        "request", lambda request: request.url.startswith(results.as_uri()) or faults.append(request.url)
    )
    opened.goto((results / "index.html").as_uri())
    yield opened
    context.close()
    assert faults == []


def follow(page, selector):
    with page.expect_navigation():
        page.click(selector)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_the_table_sorts_both_ways_with_missing_values_last(page):
    orders = []
    for heading in ("U (m/s)", "U (m/s)", "night", "night"):
        page.click(f"#nights button:text-is('{heading}')")
        orders.append(page.locator("#nights tbody th").all_inner_texts())
    assert orders == [[WINDY, CALM, EMPTY], [CALM, WINDY, EMPTY], [CALM, WINDY, EMPTY], [EMPTY, WINDY, CALM]]
    assert page.locator("[aria-sort=descending]").inner_text() == "night"


def test_a_reader_can_walk_from_the_campaign_through_the_nights_and_back(page, results):
    follow(page, f"#calendar a[title='{CALM}']")
    assert "The wind kept a period" in page.inner_text("#period .claim")
    follow(page, "[rel=next]")
    assert page.inner_text("#verdict").startswith("No hour was calm")
    follow(page, "text=All nights")
    follow(page, f"#nights >> text={EMPTY}")
    assert page.inner_text("#verdict").startswith("No verdict")
    follow(page, "[rel=prev]")
    assert WINDY in page.title()
    assert [dead_links(each) for each in results.rglob("*.html")] == [[]] * 4


def test_an_hours_cell_opens_that_hour_and_going_back_keeps_the_sort_and_the_folds(page):
    page.click("#nights button:text-is('U (m/s)')")
    page.click("#naf summary")
    order = page.locator("#nights tbody th").all_inner_texts()
    follow(page, f".day:has([title='{CALM}']) a >> nth=3")
    assert "20:00–21:00" in page.inner_text(".window:target[open] > summary")
    for go_back in (page.go_back, lambda: follow(page, "text=All nights")):
        go_back()
        assert page.locator("#nights tbody th").all_inner_texts() == order != sorted(order)
        assert page.is_visible("#naf .lead")
        follow(page, f"#nights >> text={CALM}")


def test_400_nights_on_a_phone_keep_each_answer_under_its_heading_and_every_number_whole(browser, tmp_path):
    campaign = repeated(campaign_of([staged("v", "rule", "calm", "windy", "rejected", "absent")]), 400)
    write_campaign_page(tmp_path / "index.html", with_composites(campaign))
    page = browser.new_page(viewport={"width": 390, "height": 844})
    page.goto((tmp_path / "index.html").as_uri())
    assert "Of 2,400 hours, 1,600 could be used" in page.inner_text("#coverage")
    for question in ("#wandering", "#period", "#fit", "#concentrations"):
        heading, claim = (page.locator(f"{question} {part}").bounding_box() for part in ("h2", ".claim"))
        assert claim["y"] + claim["height"] - heading["y"] < 300
    assert page.locator(".day a[href$='T2300']").count() == 400
    page.click("#table summary")
    page.wait_for_selector("#nights.blocks")
    last = page.locator("#nights tbody tr").last
    assert last.locator("th").inner_text() == "2002-02-25"
    assert last.locator("[data-label='period (s)']").inner_text().startswith("1200")
    assert page.evaluate("[...nights.tBodies[0].rows].every(row => row.scrollWidth <= row.clientWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()


def test_an_hour_unfolds_from_the_strip_and_from_a_link(page, results):
    page.goto((results / "nights" / CALM / "report.html").as_uri() + "#20010122T2000")
    assert page.is_visible("[id='20010122T2000'] .sketch >> nth=0")
    assert not page.is_visible("[id='20010122T1800'] .sketch >> nth=0")
    page.click(".strip a >> nth=0")
    assert page.is_visible("[id='20010122T1800'] .sketch >> nth=0")
    page.click("text=Unfold all")
    assert page.locator(".window[open]").count() == 3


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (390, 844)])
def test_each_answer_and_its_figure_begin_within_a_screen_of_the_question(page, results, width, height):
    page.set_viewport_size({"width": width, "height": height})
    page.goto((results / "nights" / CALM / "report.html").as_uri())
    for question in ("#wandering", "#period", "#fit", "#plume"):
        heading, claim, figure = (
            page.locator(f"{question} {part}").first.bounding_box() for part in ("h2", ".claim", "img")
        )
        top = 0 if question == "#wandering" else heading["y"]  # the first needs no scrolling
        assert claim["y"] + claim["height"] < top + height and figure["y"] + 150 < top + height, question


def test_a_rejected_hour_an_unreadable_file_and_a_missing_plume_are_seen_without_unfolding(page, results):
    page.goto((results / "nights" / CALM / "report.html").as_uri())
    assert page.inner_text(".alert").startswith("1 file could not be read and 1 hour was rejected.")
    cautions = page.inner_text("#cautions")
    assert "torn.dat is empty." in cautions and f"19:00–20:00, {FILE} is a copy" in cautions
    follow(page, "[rel=next]")
    assert "No plume was simulated.\n\nDispersion is switched off." in page.inner_text("#plume")


def test_names_that_look_like_markup_stay_text(page):
    for selector in (None, f"#nights >> text={CALM}"):
        if selector:
            follow(page, selector)
        assert page.inner_text("h1 .site") == SITE
        assert page.title().startswith(SITE)
        assert FILE in page.inner_text("main")
        assert page.locator("#injected").count() == 0


def test_nothing_is_wider_than_a_phone_and_its_figures_stay_legible(page, results):
    page.set_viewport_size({"width": 390, "height": 844})
    for path in results.rglob("*.html"):
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        # At half its pixels, a figure's 9.5-point lettering is 10 pixels high.
        scales = page.evaluate("[...document.images].map(image => image.width / image.naturalWidth)")
        assert min(scales, default=1) > 0.5, path


def test_the_table_of_nights_fits_a_laptops_window(page):
    page.set_viewport_size({"width": 1100, "height": 800})
    assert page.evaluate("(frame => frame.scrollWidth <= frame.clientWidth)(nights.parentElement)")


def test_a_towers_table_of_nights_fits_too(browser, tmp_path):
    write_campaign_page(tmp_path / "index.html", campaign_of([fits for _, fits in tower("v v", "rejected")]))
    page = browser.new_page(viewport={"width": 1100, "height": 800})
    page.goto((tmp_path / "index.html").as_uri())
    assert page.evaluate("(frame => frame.scrollWidth - frame.clientWidth)(nights.parentElement)") == 0
    page.close()


def test_a_tower_with_a_dead_level_shows_the_other_and_unfolds_its_hour_on_a_phone(browser, tmp_path):
    write_night_page(tmp_path / "report.html", tower("v", "absent"), site=SITE)
    page = browser.new_page(viewport={"width": 390, "height": 844})
    page.goto((tmp_path / "report.html").as_uri())
    assert "this level has no data" in page.inner_text("#level-2-wandering summary")
    assert page.is_visible("#level-1-wandering img")
    assert not page.is_visible("#level-1-20010122T1800")
    page.click(".strip a >> nth=0")
    assert page.is_visible("#level-1-20010122T1800 .statistics >> nth=0")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()


def test_printing_unfolds_the_notes_and_folds_them_again(page):
    page.evaluate(
        "addEventListener('beforeprint', () => window.folded = document.querySelector('details:not([open])'))"
    )
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("window.folded === null")
    assert not page.is_visible(".settings")
