"""raw files → index → for each night: ingest → autocorrelate → fit → disperse → report → campaign"""

from snakemake.utils import min_version

min_version("9.27")


include: "rules/common.smk"


# It names every result, because Snakemake would not miss a deleted one that nothing new needs.
rule all:
    default_target: True
    localrule: True
    input:
        outputs.of_campaign(PLACES),
        PLACES.summary,
        made_from_data,
        outputs.planes(CONFIG, PLACES),
        for_all_nights(outputs.of_nights(CONFIG, PLACES, ["{night}"])),


rule sunset:
    """The sunset case and its figures. It needs no raw files."""
    localrule: True
    input:
        layout.SUNSET / "figures",


onsuccess:
    tidying.remove_placeholders(Path(), outputs.if_there_are_data(CONFIG, PLACES))


include: "rules/index.smk"
include: "rules/ingest.smk"
include: "rules/plane.smk"
include: "rules/autocorrelate.smk"
include: "rules/fit.smk"
include: "rules/disperse.smk"
include: "rules/report.smk"
include: "rules/campaign.smk"
include: "rules/sunset.smk"
