"""The files of rates and observations as inputs of the workflow: a night depends on its own rows alone."""

import hashlib
from collections.abc import Callable
from datetime import date, timedelta

from meandro.config import Config
from meandro.project.nights import night_of

Fingerprint = Callable[[str], str]  # from a night's name to text that changes when its rows do


def rates_fingerprint(config: Config) -> Fingerprint:
    """Read and check the files of rates."""
    settings = config.dispersion
    if not settings.enabled or not any(isinstance(each.rate, str) for each in settings.sources):
        return lambda night: ""
    from meandro.dispersion.night.emissions import read_rates

    tables = read_rates(settings).values()
    return _fingerprint(config, [(table, [*table.columns.values()]) for table in tables], settings.spin_up)


def observations_fingerprint(config: Config) -> Fingerprint:
    """Read and check the file of observations."""
    if not config.dispersion.enabled or not config.dispersion.observations:
        return lambda night: ""
    from meandro.dispersion.night.observations import read_observations

    table, durations = read_observations(config.dispersion)
    return _fingerprint(config, [(table, [*table.columns.values(), durations])], 0.0)


def _fingerprint(config: Config, tables: list, lead: float) -> Fingerprint:
    import numpy as np

    # A window may reach half its length beyond the night, and the results fill whole hours.
    margin = timedelta(seconds=config.windows.length / 2, hours=1)

    def of_night(name: str) -> str:
        digest = hashlib.sha256()
        if night := night_of(date.fromisoformat(name), config.nights, config.site):
            span = night.start - margin - timedelta(seconds=lead), night.end + margin
            for table, columns in tables:
                rows = table.rows_during(*map(np.datetime64, span))
                digest.update(repr([*table.columns]).encode())
                for column in (table.times, *columns):
                    digest.update(column[rows].tobytes())
        return digest.hexdigest()

    return of_night
