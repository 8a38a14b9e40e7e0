"""The files of rates and observations as inputs of the workflow."""

import pandas as pd

from meandro.project import layout
from tests.pipeline.projects import NIGHTS, command, configure, jobs, redone, undeclared


def write(path, column, values):
    times = [f"{night} {hour}:00" for night in NIGHTS for hour in (21, 22)]
    path.write_text("\n".join([f"time,{column}", *map("{},{}".format, times, values)]), encoding="utf-8")


def test_a_changed_row_redoes_what_it_should_and_a_bad_one_is_named(project):
    rates, observed = project / "rates.csv", project / "observed.csv"
    write(rates, "vent", [1, 0, 2, 0])
    write(observed, "west", [0.1, "", 0.2, ""])
    sources = [{"name": "vent", "rate": "rates.csv"}, {"name": "<shed>", "length": 60, "width": 20}]
    configure(project, dispersion={"sources": sources, "observations": "observed.csv", "unit": "OU"})
    configure(project, dispersion={"threshold": 1e-4})
    assert redone(project) == jobs("disperse report")
    assert undeclared(project) == set()
    assert all((project / layout.RESULTS / name).exists() for name in layout.PLUME_RESULTS)

    write(rates, "vent", [1, 0, 3, 0])
    write(observed, "west", [0.4, "", 0.2, ""])
    assert redone(project) == jobs("disperse", NIGHTS[1:]) | jobs("report")
    hours = pd.read_csv(project / "results/concentrations.csv").query("run == 'replay' and place == 'west'")
    assert hours[["observed", "rate", "unit"]].values.tolist() == [[0.4, 2, "OU m-3"], [0.2, 4, "OU m-3"]]
    parts = pd.read_csv(project / "results/contributions.csv").query("run == 'replay' and place == 'west'")
    assert list(parts.rate) == [1, 1, 3, 1]
    page = (project / layout.PAGE).read_text(encoding="utf-8")
    assert all(text in page for text in ("against_observed.png", "&lt;shed&gt;", "OU/m³", "scores.csv"))
    assert "receptors.png" in (project / layout.result("report", NIGHTS[0])).read_text(encoding="utf-8")

    write(observed, "west", [0.4, "", "high", ""])
    assert "observed.csv, line 4: 'high'" in command("run", project, status=2).stderr
