# One job for all levels, since they may share their files. A planar fit stands between it and the later stages.
rule ingest:
    input:
        selection=selection_of,
    output:
        PLACES.of_all_levels("ingest"),
    log:
        PLACES.log("ingest"),
    group:
        "ingest" if PLANAR else "night"
    priority: in_turn("ingest")
    resources:
        mem_mb=growing(1000),
        runtime=5,
    params:
        settings=settings("ingest"),
    shell:
        "{PYTHON:q} -P -m meandro.pipeline.jobs ingest selection={input.selection:q}"
        " output={output:q} settings={params.settings}"
        " log={log:q} 2> {log:q}"
