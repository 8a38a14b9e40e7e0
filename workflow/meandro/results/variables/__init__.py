"""The one table of units and long names, shared by the netCDF files, the reports and the manual."""

from meandro.results.variables import (
    analysis,
    composites,
    dispersion,
    findings,
    pairs,
    scalars,
    scalogram,
    sonic,
    wandering,
)
from meandro.results.variables.entry import Variable

VARIABLES: dict[str, Variable] = {
    name: entry
    for part in (sonic, analysis, findings, wandering, composites, pairs, scalars, scalogram, dispersion)
    for name, entry in part.VARIABLES.items()
}
