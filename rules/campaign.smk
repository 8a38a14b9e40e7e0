rule campaign:
    input:
        plan=PLACES.plan,
        fits=for_all_nights(PLACES.of_all_levels("fit")),
        reports=for_all_nights(PLACES.result("report")),
    output:
        page=PLACES.page,
        dataset=PLACES.results / "campaign.nc",
        figures=directory(PLACES.results / layout.FIGURES),
        summary=PLACES.summary,
        if_there_are_data=[touch(path) for path in outputs.if_there_are_data(CONFIG, PLACES)],
        **{path.stem: path for path in outputs.tables(PLACES)},
    log:
        PLACES.log("campaign"),
    resources:
        mem_mb=growing(1000),
        runtime=20,
    params:
        settings=settings("campaign"),
        places=places("campaign"),
        failed=failed_nights,
        unstated=unstated,
    shell:
        "{PYTHON:q} -P -m meandro.pipeline.jobs campaign failed={params.failed} unstated={params.unstated}"
        " output={output.page:q} layout={params.places} settings={params.settings}"
        " log={log:q} 2> {log:q}"
