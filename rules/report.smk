rule report:
    input:
        autocorrelations=PLACES.of_all_levels("autocorrelate"),
        fits=PLACES.of_all_levels("fit"),
        pairs=PLACES.pairs() if PLACES.levels else [],
        dispersion=PLACES.result("disperse") if CONFIG.dispersion.enabled else [],
    output:
        page=PLACES.result("report"),
        figures=directory(PLACES.night() / layout.FIGURES),
    log:
        PLACES.log("report"),
    group:
        "night"
    priority: in_turn("report")
    resources:
        mem_mb=growing(1000),
        runtime=5,
    params:
        settings=settings("report"),
        places=places("report"),
        observations=observations_of_night,
        unstated=unstated,
        unreadable=unreadable_of_night,
        previous=night_before,
        following=night_after,
    shell:
        "{PYTHON:q} -P -m meandro.pipeline.jobs report dispersion={input.dispersion:q}"
        " previous={params.previous} following={params.following} unstated={params.unstated}"
        " output={output.page:q} layout={params.places} settings={params.settings}"
        " log={log:q} 2> {log:q}"
