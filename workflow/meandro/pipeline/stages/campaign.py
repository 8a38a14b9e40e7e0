"""The last stage: all nights in one file, its tables and a page."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from meandro.analysis.campaign import join_nights, summary
from meandro.analysis.cautions import cautions
from meandro.analysis.settings import WindowSettings
from meandro.dispersion.night.campaign import sum_up, tables_of
from meandro.dispersion.night.observations import evaluated, unused_inputs
from meandro.dispersion.night.settings import NightSettings
from meandro.errors import MeandroError
from meandro.pipeline.stages import Excerpt
from meandro.project.layout import Layout
from meandro.project.notices import grouped, with_config_keys
from meandro.project.plan import Plan, Summary, explain
from meandro.project.remembered import remembered
from meandro.report.omissions import WINDOW_VARIABLES, plume_cautions
from meandro.report.pages.campaign import write_campaign_page
from meandro.results import netcdf
from meandro.results.account import Account, InputFile
from meandro.results.clocks import utc_offset_of, with_clocks
from meandro.results.maps import write_maps
from meandro.results.tables import all_tables, as_csv
from meandro.results.whole_files import write_text

_OF_ALL_NIGHTS = (
    "C0",
    "beta",
    "detrend",
    "split",
    "wandering_limit",
    "settings",
    "clock",
    "simulated",
    "daytime",
)
_OF_EVERY_LEVEL = ("horizontal_only", "too_slow")


def campaign(
    output: Path, layout: Layout, settings: Excerpt, failed: dict[str, str], unstated: Mapping[str, list[str]]
) -> None:
    """Write the page `output`, and beside it the campaign's netCDF and CSV files."""
    plan = Plan.load(layout.plan)
    nights, site = plan.nights(WindowSettings(**settings["windows"]), failed), settings["site"]["name"]
    if not nights:
        raise MeandroError(
            "no night is long enough to hold the middle of a window.\n"
            "  Shorten `windows.length` or `windows.step`, or check `nights`, in the config."
        )
    night_of = {Path(path): night for night in nights for path in layout.of_all_levels("fit", night)}
    summaries = remembered(
        layout.night_summaries, night_of, lambda path: summary(netcdf.load(path), night_of[path])
    )
    parts = list(zip(night_of.values(), summaries, strict=True))
    pairs = {night: netcdf.load(Path(layout.pairs(night))) for night in nights if layout.levels}
    joined = join_nights([part for _, part in parts], pairs)
    joined.attrs = _shared_attrs([part for _, part in parts]) | {
        "site": site,
        "unreadable_files": json.dumps(plan.unreadable),
        "failed_nights": json.dumps({night: explain(Path(), log) for night, log in failed.items()}),
        **({"variant": layout.variant} if layout.variant else {}),
    }
    account = joined.attrs["account"] = _account(parts, cautions(joined), unstated, layout)
    joined = netcdf.with_provenance(joined, "Fits of all nights", settings, joined)
    netcdf.write(joined, output.with_name("campaign.nc"))

    windows_used: list[xr.Dataset] = []
    label = f"{site} (simulated)" if "simulated" in joined.attrs and "simulated" not in site else site
    tables, summed = all_tables(joined, label), None
    plume, warnings = NightSettings(**settings["dispersion"]), [*account.warnings]
    if plume.enabled:
        summed = sum_up(
            (night, evaluated(each, plume)) for night, each in _dispersions(layout, nights, windows_used)
        )
    if summed is not None:
        tables |= {name: _with_site(table, label) for name, table in tables_of(summed).items()}
        warnings += filter(None, [*unused_inputs(summed, plume), summed.attrs.get("noisy_minutes")])
        summed = netcdf.with_provenance(
            with_clocks(summed, utc_offset_of(joined)), "Concentrations of all nights", {}, joined
        )
        netcdf.write(summed, output.with_name("concentrations.nc"))
        position = settings["site"]["latitude"], settings["site"]["longitude"]
        write_maps(summed, settings["dispersion"]["grid"]["cell"], *position, output.with_name("maps.zip"))
    for name, table in tables.items():
        write_text(output.with_name(f"{name}.csv"), as_csv(table))
    of_plume = plume_cautions(windows_used)
    write_campaign_page(
        output,
        joined,
        figure_format=settings["report"]["figure_format"],
        concentrations=summed,
        plume_cautions=of_plume,
    )
    statuses = Counter(joined.status.values.tolist())
    windows, empty = statuses.total(), statuses["no data"]
    rejected = windows - statuses["ok"] - empty
    Summary(windows, rejected, empty, warnings, account.assumed, of_plume).save(layout.summary)


def _with_site(table: pd.DataFrame, site: str) -> pd.DataFrame:
    """It follows `height`, since a released column never moves."""
    table.insert(list(table).index("height") + 1, "site", site)
    return table


def _dispersions(
    layout: Layout, nights: Sequence[str], windows_used: list[xr.Dataset]
) -> Iterator[tuple[str, xr.Dataset]]:
    """One night's at a time. `windows_used` collects what became of each one's windows."""
    for night in nights:
        dispersion = netcdf.load(Path(layout.result("disperse", night)))
        if dispersion.sizes.get("window"):
            windows_used.append(dispersion[WINDOW_VARIABLES])
        yield night, dispersion


def _shared_attrs(parts: Sequence[xr.Dataset]) -> dict[str, object]:
    attrs = {key: part.attrs[key] for part in parts for key in _OF_ALL_NIGHTS if key in part.attrs}
    with_data = [part for part in parts if Account.of(part.attrs).files]
    return attrs | {key: 1 for key in _OF_EVERY_LEVEL if with_data and all(key in p.attrs for p in with_data)}


def _account(
    parts: Sequence[tuple[str, xr.Dataset]],
    warnings: list[str],
    unstated: Mapping[str, list[str]],
    layout: Layout,
) -> Account:
    """All files, and the campaign's own notices before those of its nights."""
    files: dict[InputFile, None] = {}
    warned, assumed, oriented = [], [], set()
    for night, part in parts:
        account, level = Account.of(part.attrs), part.attrs["level"]
        where = night + f" ({level})" * bool(layout.levels)
        files |= dict.fromkeys(account.files)
        warned += [(where, with_config_keys(text)) for text in account.warnings]
        assumed += [(where, text) for text in account.assumed]
        if account.stated_north_offset is not None:
            oriented.add(level)
        if layout.levels and (part.status.values == "no data").all():
            warned.append((where, "A level has no data at all."))
    defaults = [text for level, texts in unstated.items() if level not in oriented for text in texts]
    return Account(
        [*files],
        warnings=[*map(with_config_keys, warnings), *grouped(warned)],
        assumed=defaults + grouped(assumed, by_opening=False),
    )
