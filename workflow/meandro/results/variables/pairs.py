"""The table `pairs`. Its column c is stored as the variable pairs_c."""

from meandro.results.variables.analysis import ORIGIN
from meandro.results.variables.entry import Variable

_COLUMNS = {
    "night": Variable("date on which the night began", symbol="night"),
    "start": Variable("start of the window, on the logger's clock", symbol="start"),
    "start_utc": Variable("start of the window, in UTC"),
    "lower": Variable("name of the lower level", symbol="lower"),
    "upper": Variable("name of the upper level", symbol="upper"),
    "lower_height": Variable("height of the lower sonic above the ground", "m"),
    "upper_height": Variable("height of the upper sonic above the ground", "m"),
    "correlation": Variable(
        "correlation of the two levels' slow horizontal wind vectors, at the lag", "1", symbol="r"
    ),
    "lag": Variable("time by which the lower level follows the upper", "s", symbol="lag"),
    "p_value": Variable("chance that independent winds would match as well at some lag", "1"),
    "together": Variable("whether the levels swing together: p_value below 0.01, correlation above 0.5"),
    "level": Variable("name of the lower level, under the heading that all tables share"),
    "height": Variable("height of the lower sonic above the ground", "m"),
    "site": ORIGIN["site"],
}

VARIABLES: dict[str, Variable] = {f"pairs_{name}": entry for name, entry in _COLUMNS.items()}
