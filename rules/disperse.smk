rule disperse:
    input:
        fits=PLACES.result("fit", level=PLACES.driver),
        levels=PLACES.of_all_levels("fit"),
    output:
        PLACES.result("disperse"),
    log:
        PLACES.log("disperse"),
    group:
        "night"
    priority: in_turn("disperse")
    resources:
        mem_mb=growing(1000),
        runtime=15,
    params:
        settings=settings("disperse"),
        rates=rates_of_night,
    shell:
        "{PYTHON:q} -P -m meandro.pipeline.jobs disperse fits={input.fits:q}"
        " levels={input.levels:q} output={output:q} settings={params.settings}"
        " log={log:q} 2> {log:q}"
