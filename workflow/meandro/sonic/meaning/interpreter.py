"""One sonic's rows, from the file's own terms to u, v, w in m/s and Ts in K, with their flags heeded."""

from dataclasses import replace

import numpy as np

from meandro.results.account import Account
from meandro.sonic.meaning import advice, plausibility, scalars
from meandro.sonic.meaning.conversion import Converter
from meandro.sonic.meaning.diagnostics import Diagnosis, Rejections
from meandro.sonic.rows import WIND, Channels, Context, Heading, Rows, at_rows, blank

_PROBED = 2000  # rows of a block, by which its sense is judged


class Interpreter:
    """Takes the blocks of one sonic in one file."""

    def __init__(self, context: Context) -> None:
        self.make = ""
        self.north_offset: float | None = None  # degrees, if a direction column shows it
        self._context, self._notes = context, context.notes
        self._heading: Heading | None = None
        self._rejections = Rejections()
        self._sums, self._summed = np.zeros(7), 0  # of u, v and w, of their sizes, and of the speed
        self._has_w = False  # any but zeros, so far
        self._flat_rows = 0
        self._has_checked_axes = False

    def convert(self, rows: Rows) -> Rows:
        """The rows in standard form. Their values are overwritten."""
        if rows.heading != self._heading:
            self._begin(rows.heading)
        values, notes = dict(rows.values), self._notes
        words, direction, record = (values.pop(role, None) for role in ("diag", "direction", "record"))
        self._converter.convert(values)
        for name in values.keys() & self._context.options.scalars:
            scalars.blank_codes(values[name])
        if self._exchanges_axes:
            values["u"], values["v"] = values["v"], values["u"]
        if "w" in values and self._is_flat(values):
            del values["w"]
            columns = {role: name for role, name in rows.heading.columns.items() if role != "w"}
            notes.warn(
                f"{rows.heading.names['w']} is 0 throughout, so it was read as a 2-D record, without w."
            )
            rows = replace(rows, heading=replace(rows.heading, columns=columns))
        missing = np.isnan(values["u"] + values["v"] + values.get("w", 0))
        notes.count("rows with missing wind", np.count_nonzero(missing))
        if "ts" in values:
            lacking = np.isnan(values["ts"]) & ~missing
            notes.count("rows that lack only the temperature", np.count_nonzero(lacking))
        if words is not None and self._context.options.diagnostic != "ignore":
            flagged = np.flatnonzero(self._diagnosis.flagged(words))
            self._rejections.add(words[flagged[~missing[flagged]]])
            blank(values, flagged)
            if self._diagnosis.is_counter:
                notes.assume(
                    "The diagnostic word is a rolling counter; only flag bits above it reject a sample."
                )
        probed = slice(None, None, 1 + missing.size // _PROBED)
        probes = at_rows(values, probed)
        if "w" in values:
            self._add_to_sums(probes)
        if direction is not None and not self._has_checked_axes:
            bearings = direction[probed] + 180 * rows.heading.is_towards
            self._check_axes(rows.heading, plausibility.agreement(bearings, probes["u"], probes["v"]))
        return replace(rows, values=values if record is None else values | {"record": record})

    def finish(self, rows: int) -> bool:
        """Warn of what only the whole file shows, and say whether its flags have been warned of."""
        assert self._heading
        self._check_vertical(self._heading)
        return self._rejections.report(rows, self._heading, self._context)

    def _begin(self, heading: Heading) -> None:
        notes, options, before = self._notes, self._context.options, self._heading
        if before and before.instrument not in {"", heading.instrument}:
            notes.warn(f"It joins the stations {before.instrument} and {heading.instrument}.")
        stated = options.make.replace("-", " ").capitalize() if options.make else self._context.facts.make
        # A serial log shows its make beyond doubt, except for how a Gill was set up.
        is_settled = heading.polar or (not heading.tokens and not stated.startswith(heading.make))
        self.make = heading.make if is_settled else stated or heading.make
        self._exchanges_axes = self.make == "Metek" != heading.make
        if self._exchanges_axes:
            notes.assume("Metek's axes are left-handed, so u is its y and v is its x.")
        self._heading, self._converter = heading, Converter(heading, self._context)
        self._diagnosis = Diagnosis(heading, stated, options.kept_words)
        if "w" not in heading.columns:
            notes.assume("There is no vertical wind, so all that needs w is left empty.")
        elif "ts" not in heading.columns:
            notes.assume("No sonic temperature was found, so there is no heat flux and no Obukhov length.")

    def _is_flat(self, values: Channels) -> bool:
        """Whether w has been nothing but 0 while the wind blew. A dead sonic writes 0 for u and v too."""
        w = values["w"]
        self._has_w = self._has_w or bool((np.abs(w[:50]) > 0).any() or (np.abs(w) > 0).any())
        if not self._has_w:
            self._flat_rows += int(np.sum((w == 0) & (np.hypot(values["u"], values["v"]) > 0)))
        return not self._has_w and self._flat_rows >= 10

    def _add_to_sums(self, values: Channels) -> None:
        known = ~np.isnan(values["u"] + values["v"] + values["w"])
        u, v, w = (values[name][known] for name in WIND)
        self._sums += np.sum([u, v, w, np.abs(u), np.abs(v), np.abs(w), np.hypot(u, v)], axis=1)
        self._summed += w.size

    def _check_vertical(self, heading: Heading) -> None:
        means, sizes, (speed,) = np.split(self._sums / max(self._summed, 1), [3, 6])
        w = means[2]
        if self._summed < 50 or not plausibility.is_tilted(w, speed):
            return
        hint = "Check the columns, and how the sonic is mounted."
        calmest = "uvw"[at := int(np.argmin(sizes))]
        would_cure = not plausibility.is_tilted(means[at], np.hypot(*np.delete(sizes, at)))
        if calmest != "w" and would_cure and "u" in heading.tokens:
            # The other two are taken to be u and v in the order of the file.
            listed = self._context.options.roles if heading.listed else []
            u, v = sorted({*"uvw"} - {calmest}, key=(listed or [*"uvw"]).index)
            flag = advice.rearranged(heading, self._context.options, {u: "u", v: "v", calmest: "w"})
            hint = f"If {heading.names[calmest]} is the vertical wind, give {flag}"
        self._notes.warn(
            f"The mean of w ({heading.names['w']}) is {w:.0f} m/s, too much for an upright sonic. {hint}"
        )

    def _check_axes(self, heading: Heading, found: plausibility.Agreement | None) -> None:
        if found is None:
            return
        self._has_checked_axes = True
        name = heading.names["direction"]
        turn = abs((found.north_offset - Account(make=self.make).north_offset() + 180) % 360 - 180)
        if found.is_mirrored:
            flag = advice.rearranged(heading, self._context.options, {"u": "v", "v": "u"})
            self._notes.warn(
                f"The direction in {name} turns against u and v, so one of them is mirrored. "
                f"If the axes are left-handed, as an older TriSonica's are, give {flag}"
            )
        elif found.is_exact and turn > 3:
            self.north_offset = float(round(found.north_offset) % 360)
            (self._notes.assume if heading.listed else self._notes.warn)(
                f"By the direction in {name}, +v points to {self.north_offset:g}°. "
                "Directions follow that, unless --north-offset or --azimuth is given."
            )
        elif found.is_exact:
            self.north_offset = Account(make=self.make).north_offset()
        elif turn > 30 or found.misfit > 0.5:
            self._notes.warn(
                f"The direction in {name} does not agree with u and v. "
                "Check the columns, and how the sonic is turned (--azimuth, --north-offset)."
            )
