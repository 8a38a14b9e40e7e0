"""The variables of the sonic stage."""

from meandro.results.variables.entry import Variable

# A record's channels. The reader carries each from the column that --columns gives it to the Dataset.
CHANNELS: dict[str, Variable] = {
    "u": Variable("wind along the sonic's u axis", "m s-1", symbol="u"),
    "v": Variable("wind along the sonic's v axis", "m s-1", symbol="v"),
    "w": Variable("wind along the sonic's w axis", "m s-1", symbol="w"),
    "ts": Variable("sonic temperature", "K", "virtual_temperature", "Ts"),
}
SCALAR_COLUMN = "scalar_column"  # the attribute that marks a variable as one of the user's scalars
VARIABLES: dict[str, Variable] = {
    "time": Variable("time on the logger's clock, which need not be UTC", standard_name="time"),
    **CHANNELS,
}
