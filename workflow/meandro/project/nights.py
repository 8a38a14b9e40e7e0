"""When each night begins and ends on the logger's clock."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import TYPE_CHECKING, Any

from astral import Observer
from astral.sun import elevation

from meandro.analysis.settings import WindowSettings
from meandro.analysis.windows import starts_within
from meandro.config import Location, Nights

if TYPE_CHECKING:
    from meandro.sonic.catalogue.entries import Span

MIN_OVERLAP = timedelta(seconds=1)  # a file's closing sample alone makes no night
DAY = timedelta(days=1)
PLANE_MARGIN = timedelta(minutes=30)  # beyond each end of a night, half-hours still count for a planar fit
SUNSET_ELEVATION = -0.833  # degrees: refraction at the horizon plus the sun's radius


@dataclass(frozen=True)
class Night:
    """A night, named by the date of its evening."""

    name: str
    start: datetime
    end: datetime
    sunset: datetime  # from which the stable layer grows; `start` where it is not known
    darkness: Sequence[tuple[datetime, datetime]] | None = None  # each sunset and sunrise, if they are known

    def window_starts(self, windows: WindowSettings) -> list[datetime]:
        """The starts of the windows whose middle lies in the night."""
        half = timedelta(seconds=windows.length / 2)
        return [
            start
            for start in starts_within(self.start - half, self.end + half, windows)
            if start + half < self.end
        ]

    def as_attrs(self) -> dict[str, str]:
        """As attributes of a netCDF file."""
        times = {"night_start": self.start, "night_end": self.end, "sunset": self.sunset}
        attrs = {"night": self.name} | {name: moment.isoformat() for name, moment in times.items()}
        if self.darkness is not None:
            attrs["darkness"] = " ".join("/".join(map(datetime.isoformat, dark)) for dark in self.darkness)
        return attrs

    @classmethod
    def from_attrs(cls, attrs: Mapping[str, Any]) -> "Night":
        times = (datetime.fromisoformat(attrs[name]) for name in ("night_start", "night_end", "sunset"))
        spans = [
            [*map(datetime.fromisoformat, span.split("/"))] for span in attrs.get("darkness", "").split()
        ]
        start, end, sunset = times
        darks = [(dusk, dawn) for dusk, dawn in spans] if "darkness" in attrs else None
        return cls(attrs["night"], start, end, sunset, darks)


def night_of(evening: date, nights: Nights, location: Location) -> Night | None:
    """The night that begins on this date, or None under the midnight sun."""
    if nights.follow_the_sun:
        dark = darkness(evening, location)
        return Night(evening.isoformat(), *dark, sunset=dark[0], darkness=[dark]) if dark else None
    start = datetime.combine(evening, time.fromisoformat(nights.start))
    end = datetime.combine(evening, time.fromisoformat(nights.end))
    if end <= start:
        end += DAY
    if not location.is_located:
        return Night(evening.isoformat(), start, end, sunset=start)
    around = (darkness(evening + days * DAY, location) for days in (0, -1, 1))
    darks = [dark for dark in around if dark and dark[0] < end and dark[1] > start]
    return Night(evening.isoformat(), start, end, darks[0][0] if darks else start, darks)


def nights_with_samples(spans: Sequence["Span"], nights: Nights, location: Location) -> Iterator[Night]:
    """The nights, in order, that any of the sorted `spans` reaches into."""
    evenings = {
        span.start.date() + days * DAY
        for span in spans
        for days in range(-2, (span.end.date() - span.start.date()).days + 1)
    }
    ends = [span.end for span in spans]
    for evening in sorted(evenings):
        if night := night_of(evening, nights, location):
            first = bisect_right(ends, night.start + MIN_OVERLAP)
            if first < len(spans) and spans[first].start < night.end - MIN_OVERLAP:
                yield night


def margin(windows: WindowSettings) -> timedelta:
    """How far a night's record reaches beyond it. With this floor, windows of up to two hours share one."""
    return max(timedelta(hours=1), timedelta(seconds=windows.length / 2))


def noon_of(location: Location, day: date) -> timedelta:
    """The time of day of the mean sun's noon on the logger's clock; 12:00 if that is not known."""
    if location.longitude is None or (offset := location.offset_on(day)) is None:
        return DAY / 2
    return timedelta(seconds=round((12 - location.longitude / 15 + offset) % 24 * 3600))


def darkness(evening: date, location: Location) -> tuple[datetime, datetime] | None:
    """Sunset and sunrise after this date's noon: noon to noon in the polar night, None if the sun stays up.

    Counting from noon gives each date one night, even where sunset crosses the logger's midnight.
    """
    offset = location.offset_on(evening)
    assert location.latitude is not None and location.longitude is not None and offset is not None
    observer = Observer(location.latitude, location.longitude)
    clock_offset = timedelta(hours=offset)

    def is_dark(moment: datetime) -> bool:
        utc = (moment - clock_offset).replace(tzinfo=UTC)
        return elevation(observer, utc, with_refraction=False) < SUNSET_ELEVATION

    def edge(dark: datetime, light: datetime) -> datetime:
        if is_dark(light):
            return light
        while abs(dark - light) > timedelta(seconds=1):
            middle = dark + (light - dark) / 2
            dark, light = (middle, light) if is_dark(middle) else (dark, middle)
        return dark.replace(microsecond=0)

    noon = datetime.combine(evening, time()) + noon_of(location, evening)
    midnight = noon + DAY / 2
    return (edge(midnight, noon), edge(midnight, noon + DAY)) if is_dark(midnight) else None
