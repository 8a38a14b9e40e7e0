"""The variables that show a whole night's wind."""

from meandro.results.variables.entry import Variable

VARIABLES: dict[str, Variable] = {
    "screened_time": Variable("start of the screened record's block, on the logger's clock"),
    "screened_east": Variable("10 s means of the eastward wind, for the search", "m s-1", "eastward_wind"),
    "screened_north": Variable("10 s means of the northward wind, for the search", "m s-1", "northward_wind"),
    "screened_ts": Variable(
        "10 s means of the sonic temperature, for the search", "K", "virtual_temperature"
    ),
    "screened_variance": Variable("variance of the horizontal wind within those 10 s", "m2 s-2"),
    "moment": Variable("middle of the block, on the logger's clock"),
    "trace_u": Variable(
        "block means of the wind along the mean wind of the night's calm windows, or of all if none is calm",
        "m s-1",
        symbol="u",
    ),
    "trace_v": Variable("block means of the wind to the left of trace_u", "m s-1", symbol="v"),
    "trace_ts": Variable(
        "block means of the sonic temperature through the night", "K", "virtual_temperature", "T_s"
    ),
    "wavelet_moment": Variable("middle of the scalogram's column, on the logger's clock"),
    "wavelet_period": Variable("period of the Morlet wavelet", "s", symbol="period"),
    "scalogram": Variable(
        "local variance of the horizontal wind per unit of ln(period)", "m2 s-2", symbol="f S(f)"
    ),
    "scalogram_cover": Variable("share of the wavelet's envelope that lies on usable data", "1"),
}
