"""`meandro inspect`: how one file is read."""

import json
from argparse import Namespace

from meandro.cli.messages import say
from meandro.flags import settings_from
from meandro.sonic.inspection import inspect
from meandro.sonic.settings import ReadOptions

_UNITS = {"u": "m/s", "v": "m/s", "w": "m/s", "ts": "K"}


def main(arguments: Namespace) -> int:
    found = inspect(arguments.file, settings_from(arguments, ReadOptions))
    for sentence in found.warnings:
        say(f"warning: {sentence}")
    facts = found.as_json()
    if arguments.json:
        print(json.dumps(facts, indent=2, allow_nan=False))
        return 0
    print(arguments.file)
    print(f"  format   {found.format}")
    print(f"  rows     {found.rows:,}" + (f" at {found.rate_hz:g} Hz" if found.rate_hz else ""))
    zone = "" if found.utc_offset is None else f", UTC{found.utc_offset:+g}"
    print(f"  time     {facts['start']} to {facts['end']}{zone}" if found.start else "  time     not stated")
    if found.make not in {"", "compass"}:
        print(f"  make     {found.make}")
    for name, unit in (_UNITS | dict(found.scalar_units)).items():
        column, mean = facts["columns"].get(name), facts["mean"].get(name)
        summary = (
            "" if mean is None else f", mean {mean:{'.3f' if name in _UNITS else '.5g'}} {unit}".rstrip()
        )
        print(
            f"  {name:<8} " + (f"{column}: {facts['valid'][name]:,} valid{summary}" if column else "absent")
        )
    for reason, count in found.counts.items():
        print(f"  counted  {reason}: {count:,}")
    for sentence in found.assumed:
        print(f"  assumed  {sentence}")
    return 0
