"""After a run: every campaign's page of a project gets the present table of its variants."""

from collections.abc import Iterable
from pathlib import Path

from meandro.project.layout import Layout
from meandro.project.receipts import Receipt

_TABLE = 'id="variants"'


def compare_variants(project: Path, variants: Iterable[str]) -> None:
    """Only runs that have finished take part."""
    pages = {
        name: page
        for name in ("", *variants)
        if (project / (page := Layout(variant=name).page)).is_file()
        and (project / page).with_name("campaign.nc").is_file()
    }
    texts = {name: (project / page).read_text(encoding="utf-8") for name, page in pages.items()}
    if len(pages) < 2 and not any(_TABLE in text for text in texts.values()):
        return

    from meandro.report.pages.variants import Run, with_comparison
    from meandro.results import netcdf

    runs = {}
    for name, page in pages.items():
        campaign = netcdf.load((project / page).with_name("campaign.nc"))
        plumes = (project / page).with_name("concentrations.nc")
        if "campaign_windows" in campaign:  # which an earlier version's results lack
            runs[name] = Run.of(campaign, netcdf.load(plumes) if plumes.is_file() else None)
    for name in runs:
        if (renewed := with_comparison(texts[name], name, runs)) != texts[name]:
            Receipt.of(project, pages[name]).rewrite(pages[name], renewed)
