"""What a user can say about files that do not say it themselves."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from meandro.errors import MeandroError
from meandro.results.variables.analysis import MULTIRESOLUTION
from meandro.results.variables.sonic import CHANNELS
from meandro.settings import Duration, Settings
from meandro.sonic.limits import FASTEST_RATE, SLOWEST_RATE

TIME_ROLES = (
    "time",
    "date",
    "year",
    "month",
    "day",
    "doy",
    "hhmm",
    "hour",
    "minute",
    "seconds",
    "milliseconds",
)
_OTHER_ROLES = ("sos", "diag", "speed", "direction", "elevation", "record", *TIME_ROLES)
ROLES = (*CHANNELS, *_OTHER_ROLES)


class ReadOptions(Settings):
    """How to read the raw files. Each setting is only for files that leave its question open."""

    columns: str | None = Field(
        None,
        description="Columns by name or number, as in u=Um,v=Vm,w=Wm, or in order, as in w,u,v,ts. "
        f"`_` switches one off. Also: {', '.join(_OTHER_ROLES)}.",
    )
    rate: float | None = Field(
        None,
        ge=SLOWEST_RATE,
        le=FASTEST_RATE,
        description="Samples per second (Hz), for rows with no time stamps; 1/60 is one a minute.",
    )
    name_time: str | None = Field(
        None, description="The time in each file's name, in strftime codes, as in %Y%m%d_%H%M."
    )
    name_marks: Literal["start", "end"] | None = Field(
        None,
        description="Whether the time in a file's name is its start or its end. "
        "If not given: the end for ICOS files, and the start for all others.",
    )
    year: int | None = Field(
        None, ge=1960, le=2099, description="The year, where neither the rows nor the file's name give it."
    )
    sonic: str | None = Field(
        None, description="Which of several sonics in one file: its label, as in 2 for u_2 or 4m for u_4m."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in dates such as 01/02/2024."
    )
    wind_unit: Literal["m/s", "0.1m/s", "cm/s", "mm/s", "km/h", "knots", "mph", "ft/s"] | None = Field(
        None, description="The unit of u, v and w, where the file gives none or a wrong one."
    )
    ts_unit: Literal["C", "K", "F", "0.1C", "0.01C", "m/s"] | None = Field(
        None,
        description="The unit of the sonic temperature, where the file gives none or a wrong one; "
        "m/s stands for the speed of sound.",
    )
    diagnostic: str = Field(
        "auto",
        description="auto drops the samples that the sonic's diagnostic word flags; ignore keeps them; "
        "values such as 64,128 keep the samples that have them.",
    )
    make: Literal["campbell", "gill", "gill-axis", "metek", "young"] | None = Field(
        None,
        description="The sonic's make, where the file does not show it. It says how the axes lie to the "
        "sonic's mark. With metek, a table's u and v are taken for a USA-1's left-handed x and y.",
    )
    scalars: dict[str, str] = Field(
        {},
        description="Gases or other scalars to read beside the wind, in the file's own unit. "
        "Each has a name of your choice and its column, as in {co2: LI7500_CO2}.",
    )
    scalar_lags: dict[str, Annotated[Duration, Field(ge=-300, le=300)]] = Field(
        {},
        description="The time by which a scalar arrives after the wind, as through a closed-path "
        "analyser's tube (s), as in {co2: 2.5}.",
    )

    def __hash__(self) -> int:
        return hash(tuple(frozenset(one.items()) if isinstance(one, dict) else one for _, one in self))

    @field_validator("scalars", "scalar_lags", mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        """From a list of name=value, in which a column alone gives its own name."""
        if value is None or isinstance(value, str):
            value = value.split(",") if value else []
        if not isinstance(value, list | tuple):
            return value
        pairs = [[part.strip() for part in str(entry).split("=", 1)] for entry in value]
        names = [pair[0] if len(pair) > 1 else _name_for(pair[0]) for pair in pairs]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"it names `{twice[0]}` twice")
        return {name: pair[-1] for name, pair in zip(names, pairs, strict=True)}

    @field_validator("scalars")
    @classmethod
    def _check_scalars(cls, value: dict[str, str]) -> dict[str, str]:
        for name, column in value.items():
            if not re.fullmatch(r"[A-Za-z]\w{0,39}", name, re.ASCII) or not column:
                raise ValueError(
                    "each needs a column, and a name of plain letters, digits and _, as in co2=LI7500_CO2"
                )
            if name in (*ROLES, "key", *MULTIRESOLUTION):
                raise ValueError(
                    f"`{name}` is a name of meandro's own. Choose another, as in my_{name}={column}"
                )
        return value

    @model_validator(mode="after")
    def _lags_are_of_scalars(self) -> Self:
        if strays := [name for name in self.scalar_lags if name not in self.scalars]:
            raise ValueError(
                f"a lag is given for `{strays[0]}`, which is none of the scalars "
                f"({', '.join(self.scalars) or 'there are none'}). Give it by name, as in co2=2.5"
            )
        return self

    @field_validator("columns", mode="before")
    @classmethod
    def _check_columns(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            value = [f"{role}={name}" for role, name in value.items()]
        if isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if not isinstance(value, str):
            return value
        if "=" not in value:
            roles = [role or "_" for role in re.split(r"\s*[,;]\s*|\s+", value.strip().lower())]
            _check_roles([role for role in roles if role != "_"], off=(), needs_wind=True)
            return ",".join(roles)
        pairs = [pair.partition("=") for pair in re.split(r"\s*[,;]\s*|\s+(?=\w+=)", value.strip(" ,;"))]
        named = [(role.strip().lower(), name.strip()) for role, _, name in pairs]
        if not all(name for _, name in named):
            raise ValueError("it must give every role a name, as in u=Um,v=Vm, or none")
        names = [name for _, name in named if name != "_"]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"it names `{twice[0]}` twice")
        _check_roles([role for role, _ in named], [role for role, name in named if name == "_"], False)
        return ",".join(f"{role}={name}" for role, name in named)

    @field_validator("rate", mode="before")
    @classmethod
    def _divide(cls, value: Any) -> Any:
        match = (
            re.fullmatch(r"\s*(\d{1,9})\s*/\s*([1-9]\d{0,8})\s*", value) if isinstance(value, str) else None
        )
        return int(match[1]) / int(match[2]) if match else value

    @field_validator("make", mode="before")
    @classmethod
    def _in_lower_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value

    @field_validator("diagnostic", mode="before")
    @classmethod
    def _check_diagnostic(cls, value: Any) -> Any:
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        text = ",".join(re.split(r"[,;\s]+", text.strip().lower()))
        if not re.fullmatch(r"auto|ignore|-?\d{1,10}(,-?\d{1,10})*", text):
            raise ValueError("it should be auto, ignore, or the values to keep, as in 64,128")
        return text

    @field_validator("name_time")
    @classmethod
    def _check_name_time(cls, value: str | None) -> str | None:
        if value is None:
            return None
        codes = [code for code in re.findall("%(.?)", value) if code != "%"]
        if not set(codes) <= set("YymbBdjHMS") or len(set(codes)) < len(codes):
            raise ValueError("it can hold only %Y %y %m %b %B %d %j %H %M and %S, each once")
        if "j" not in codes and not ("d" in codes and set(codes) & set("mbB")):
            raise ValueError("it must give the day, by %m and %d or by %j, as in %Y%m%d_%H%M")
        return value

    @property
    def roles(self) -> list[str]:
        """`columns` as a list, if it gives them in file order; else empty."""
        return self.columns.split(",") if self.columns and "=" not in self.columns else []

    @property
    def named(self) -> dict[str, str]:
        """`columns` as each role's name, if it gives names; else empty."""
        pairs = self.columns.split(",") if self.columns and "=" in self.columns else []
        return {role: name for role, _, name in (pair.partition("=") for pair in pairs)}

    @property
    def kept_words(self) -> list[int]:
        """The values of the diagnostic word that `diagnostic` lists."""
        return [] if self.diagnostic in {"auto", "ignore"} else [*map(int, self.diagnostic.split(","))]

    def for_sonic(self, sonic: str | None) -> "ReadOptions":
        return self.model_copy(update={"sonic": sonic})


def _name_for(column: str) -> str:
    """A column's name without its unit, in plain letters."""
    return re.sub(r"\W+", "_", re.sub(r"[(\[].*", "", column), flags=re.ASCII).strip("_")


def _check_roles(roles: list[str], off: Collection[str], needs_wind: bool) -> None:
    for role in roles:
        if role not in ROLES:
            raise ValueError(
                f"`{role}` is not one of {', '.join(ROLES)}, or _ to skip a column. "
                "A gas is read with --scalar NAME=COLUMN"
            )
        if roles.count(role) > 1:
            raise ValueError(f"it names `{role}` twice")
    given = {*roles} - {*off}
    if given & {"u", "v"}:
        is_whole = {"u", "v"} <= given
    else:
        is_whole = {"speed", "direction"} <= given or not (needs_wind or given & {"speed", "elevation"})
    if not is_whole or {"u", "v", "speed"} & {*off} - ({"speed"} if "u" in given else set()):
        raise ValueError("it must name u and v, or speed and direction")


@dataclass(frozen=True)
class LoggerClock:
    """The clock on which a record's times are wanted."""

    utc_offset: float | None = None  # hours; stamps that name another zone are brought to it
    timezone: str | None = None  # such as Europe/Rome, if the stamps follow summer time

    def __post_init__(self) -> None:
        if self.utc_offset is not None and not (
            isinstance(self.utc_offset, int | float) and -12 <= self.utc_offset <= 14
        ):
            raise MeandroError(f"utc_offset is {self.utc_offset!r}, but it should be hours from -12 to 14.")
        try:
            if self.timezone is not None:
                ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError, TypeError):
            raise MeandroError(f"`{self.timezone}` is no time zone. Name one such as Europe/Rome.") from None


def standard_offset(timezone: str | tzinfo, moment: datetime) -> float:
    """The hours by which a zone's winter time was ahead of UTC around `moment`."""
    zone = ZoneInfo(timezone) if isinstance(timezone, str) else timezone

    def lowest(step: timedelta) -> timedelta:
        return min(
            (moment + month * step).replace(tzinfo=UTC).astimezone(zone).utcoffset() or timedelta()
            for month in range(12)
        )

    # Summer time ends within a year, both before and after. A new standard time lasts.
    return max(lowest(timedelta(days=30)), lowest(timedelta(days=-30))) / timedelta(hours=1)
