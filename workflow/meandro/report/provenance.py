"""How a result came about, as its attributes record it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from meandro.results.account import Account
from meandro.version import __version__


@dataclass(frozen=True)
class Provenance:
    """The attributes of a result, decoded. Each may be absent, as for a dataset made through the API."""

    version: str
    clock: str
    simulated: str
    settings: Mapping[str, Any]
    account: Account
    split: float | None  # s, between turbulence and slow motion

    @classmethod
    def of(cls, attrs: Mapping[str, Any]) -> "Provenance":
        return cls(
            version=attrs.get("meandro_version", __version__),
            clock=attrs.get("clock", "All times are on the logger's clock."),
            simulated=attrs.get("simulated", ""),
            settings=json.loads(attrs.get("settings", "{}")),
            account=Account.of(attrs),
            split=attrs.get("split"),
        )

    @property
    def low_wind(self) -> float | None:
        """The wind speed below which a window is calm (m/s), if it is recorded."""
        return self.settings.get("fit", {}).get("low_wind")

    @property
    def wandering_limit(self) -> float | None:
        """The direction's range above which a calm window wandered (degrees), if it is recorded."""
        return self.settings.get("fit", {}).get("wandering_limit")

    def settings_by_section(self) -> dict[str, list[tuple[str, str]]]:
        """Each section's keys, and their values as the config would spell them."""
        return {
            section: list(_flattened(values if isinstance(values, dict) else {section: values}))
            for section, values in self.settings.items()
        }


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for position, entry in enumerate(value, 1):
                given = (f"{name}: {each}" for name, each in entry.items() if each is not None)
                yield f"{prefix}{key} {position}", ", ".join(given)
        else:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
