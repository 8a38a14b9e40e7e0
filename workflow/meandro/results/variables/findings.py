"""The tables `nights` and `episodes`. The column c of a table T is stored as the variable T_c."""

from meandro.results.variables.analysis import ORIGIN
from meandro.results.variables.composites import ROW, SIGMAS
from meandro.results.variables.entry import Variable
from meandro.results.variables.wandering import TOTALS

_NIGHT = Variable("date on which the night began", symbol="night")
_PERIODS = ("period", "period_low", "period_high")

NIGHTS = {
    "night": _NIGHT,
    "calm_hours": Variable("time that the night's usable calm windows cover", "h"),
    "p_value": Variable("p-value of any periodic episode in the night; empty if it was not searched", "1"),
    "meandered": Variable("whether the night has a periodic episode, that is, a p-value below 0.05"),
    "episodes": Variable("number of periodic episodes in the night", "1"),
    **ROW,
    **ORIGIN,
    **TOTALS,
    **SIGMAS,
    "search_status": Variable("ok, or why the night was not searched for episodes"),
    "searched_hours": Variable("calm time that was searched for episodes", "h"),
    "shortest_period": Variable("shortest period that was looked for", "s"),
    "longest_period": Variable("longest period that was looked for", "s"),
    "smoothing": Variable("running means or interpolation that the search found in the data, if any"),
}
EPISODES = {
    "night": _NIGHT,
    "start": Variable("start of the episode, on the logger's clock"),
    "end": Variable("end of the episode, on the logger's clock"),
    "period": Variable("period of the swing that the search found", "s", symbol="period"),
    "period_low": Variable("lower end of the 95 % interval of the episode's period; 0 if open", "s"),
    "period_high": Variable("upper end of the 95 % interval of the episode's period; inf if open", "s"),
    "share": Variable("the swing's share of the horizontal variance; at least a tenth", "1"),
    "p_value": Variable("p-value of the night, after any stronger episodes were taken out", "1"),
    "components": Variable("the components that oscillate: u, v or both"),
    "ts_p_value": Variable("p-value of a swing in the temperature at the episode's period", "1"),
    "ts_swings": Variable("whether the temperature swings with the same period; needs fit.temperature"),
    **{f"faf_{name}" if name in _PERIODS else name: entry for name, entry in ROW.items()},
    **ORIGIN,
    **SIGMAS,
}

VARIABLES: dict[str, Variable] = {
    f"{table}_{name}": entry
    for table, columns in {"nights": NIGHTS, "episodes": EPISODES}.items()
    for name, entry in columns.items()
}
