"""One pass through one source: each sonic's samples go to a store, and its description is returned."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np

from meandro.arrays import IntArray
from meandro.sonic.catalogue import copies
from meandro.sonic.catalogue.entries import Repeated
from meandro.sonic.limits import LONG_RUN, LONGEST_PAUSE
from meandro.sonic.meaning.interpreter import Interpreter
from meandro.sonic.notes import Notes, Unreadable
from meandro.sonic.rows import DAY, SECOND, WIND, Context, Heading, Rows, at_rows
from meandro.sonic.text.table import DAMAGED
from meandro.sonic.timing.axis import Piece, Samples, time_of, to_datetime
from meandro.sonic.timing.name_time import RowNumbers, place_by_name
from meandro.sonic.timing.placing import STRAY, Placed, Placer
from meandro.sonic.timing.rates import long_gap
from meandro.sonic.timing.zones import SummerTime

BATCH = 400_000  # rows that are placed in time together
_CLOCK_EPOCHS = ("1970-01", "1980-01", "1990-01", "2000-01")


class Scan:
    """The description of one sonic in a source, as it grows."""

    def __init__(self, context: Context, keep: Callable[[int, Samples], None]) -> None:
        self.heading = Heading("", {}, {})  # that of its first rows
        self.dated, self.rows, self.first_wind, self.peaks = True, 0, 0, ""
        self.pieces: list[Piece] = []
        self.fingerprints: list[str] = []
        self.repeats: list[Repeated] = []
        self.scalar_units: dict[str, str] = {}
        self.interpreter = Interpreter(context)
        self.summer_time = SummerTime(context.timezone, context.notes) if context.timezone else None
        self._context, self._keep = context, keep
        self._placer, self._numbers = Placer(context), RowNumbers(context.notes)
        self._waiting: list[Rows] = []
        self._stamped: bool | None = None
        self._fingerprinted: tuple[int, int] | None = None  # the piece, and the slots up to its first wind
        self._marks: list[tuple[IntArray, IntArray]] = []  # each piece's keys, and their slots from its start
        self._repeats: dict[int, copies.Repeat] = {}  # by piece, in slots from its start

    def add(self, rows: Rows) -> None:
        """Take a block. Blocks are joined, so that most files are placed in time as a whole."""
        rows = self.interpreter.convert(rows)
        if self._stamped is None:
            self.heading, self.dated, self._stamped = rows.heading, rows.heading.dated, rows.time is not None
        if self._stamped != (rows.time is not None):
            raise Unreadable("has stamps below one header and none below another. Split it there.")
        for name in rows.values.keys() & self._context.options.scalars:
            unit = rows.heading.units[name]
            if unit != self.scalar_units.setdefault(name, unit):
                self._context.notes.warn(f"The unit of {name} changes to `{unit}`, where it was left out.")
                del rows.values[name]
        # A block is always held back, so that the last batch is no sliver.
        if len(self._waiting) > 1 and sum(one.size for one in self._waiting) >= BATCH:
            self._place(_joined(self._waiting[:-1]))
            del self._waiting[:-1]
        self._waiting.append(rows)

    def finish(self, of_file: Notes) -> None:
        """Place the last rows and settle all times. The notes on the whole file join the sonic's own."""
        context, notes = self._context, self._context.notes
        if self._waiting:
            self._place(_joined(self._waiting))
        self._waiting.clear()
        notes.absorb(of_file)
        if not self._fingerprinted and notes.counts[DAMAGED] > self.rows / 2:
            raise Unreadable(" ".join(["has no row that can be read.", *notes.warnings]))
        if not self.pieces:
            cause = "no row with a readable time" if self.rows else "a header but no rows of data"
            raise Unreadable(" ".join([f"has {cause}.", *notes.warnings]))
        if not self._stamped:
            self.pieces, self.dated = place_by_name(self.pieces, self.heading, context)
        if (not self._stamped or self.heading.elapsed) and (summer_time := self._civil_clock()):
            lead = summer_time.lead_at(self.pieces[0].start)
            self.pieces = [piece.shifted(-lead) for piece in self.pieces]
        number, offset = self._fingerprinted or (0, 0)
        self.first_wind = self.pieces[number].time_at(offset)
        self.pieces.sort(key=lambda piece: piece.start)
        if not context.facts.dates_are_sure:
            self.pieces = _without_far_dates(self.pieces, context)
        self.peaks = copies.packed(
            (self._marks[piece.number][0], [*map(piece.time_at, self._marks[piece.number][1].tolist())])
            for piece in self.pieces
        )
        for piece in self.pieces:
            if repeat := self._repeats.get(piece.number):
                self._note_repeat(piece, repeat)
        if not self.interpreter.finish(self.rows) and not self._fingerprinted:
            notes.warn("It holds no valid wind sample.")

    def _civil_clock(self) -> SummerTime | None:
        """None if the file's times are known not to follow summer time."""
        return self.summer_time if self.dated and self._context.facts.zone is None else None

    def _place(self, batch: Rows) -> None:
        time, values = batch.time, batch.values
        records = values.pop("record", None)
        if time is None:  # Its rate and start are settled at the end, when its length is known.
            parts = [Placed(Fraction(1), self._numbers.slots(batch.size, records), values)]
        else:
            if not self.heading.elapsed and (summer_time := self._civil_clock()):
                time = summer_time.standard(time)
            parts = list(self._placer.place(time, values))
        self.rows += batch.size
        for part in parts:
            for piece, samples in _pieces(part, len(self.pieces), self._context):
                self._mark(piece, samples)
                self.pieces.append(piece)
                self._keep(piece.number, samples)

    def _mark(self, piece: Piece, samples: Samples) -> None:
        """Note what a copy of this piece would be known by."""
        wind = [samples.values[name] if name in samples.values else np.zeros(piece.size) for name in WIND]
        if not self.fingerprints and (valid := ~np.isnan(samples.values["u"])).any():
            first = int(valid.argmax())
            self.fingerprints = copies.fingerprints([component[first:] for component in wind])
            self._fingerprinted = piece.number, int(samples.offsets[first])
        seen = copies.Peaks(samples.offsets, wind)
        self._marks.append(seen.strongest())
        if repeat := seen.repeat():
            self._repeats[piece.number] = repeat

    def _note_repeat(self, piece: Piece, repeat: copies.Repeat) -> None:
        start, original = (to_datetime(piece.time_at(at)) for at in (repeat.start, repeat.original))
        detail = f"Those from {start:%F %T} on equal those from {original:%F %T} on. {copies.KEPT}"
        self._context.notes.fault("samples that repeat an earlier stretch", repeat.size, detail)
        reason = f"repeats the wind of {start - original} earlier"
        self.repeats.append(Repeated(piece.time_at(repeat.start), piece.time_at(repeat.last + 1), reason))


def scan(
    blocks: Iterable[Rows], context: Context, keepers: Sequence[Callable[[int, Samples], None]]
) -> list[Scan | Unreadable]:
    """Read blocks for all wanted sonics. Each one's keeper gets its pieces' numbers and samples."""
    found: list[Scan | Unreadable] = [
        Scan(replace(context, notes=wanted.notes), keep)
        for wanted, keep in zip(context.wanted, keepers, strict=True)
    ]

    def attempt(number: int, step: Callable[[Scan], None]) -> None:
        if isinstance(own := found[number], Scan):
            try:
                step(own)
            except Unreadable as refusal:
                found[number] = refusal

    begun: set[int] = set()
    try:
        for rows in blocks:
            begun.add(rows.sonic)
            attempt(rows.sonic, partial(Scan.add, rows=rows))
            if all(isinstance(own, Unreadable) for own in found):
                return found
    except Unreadable as refusal:
        return [refusal if begun else wanted.refusal or refusal for wanted in context.wanted]
    for number, wanted in enumerate(context.wanted):
        if wanted.refusal and number not in begun:
            found[number] = wanted.refusal
        elif wanted.refusal and len(found) > 1:
            wanted.notes.warn(f"Below one of its headers it {str(wanted.refusal).splitlines()[0]}")
        attempt(number, partial(Scan.finish, of_file=context.notes))
    return found


def _joined(blocks: list[Rows]) -> Rows:
    if len(blocks) == 1:
        return blocks[0]
    times = [rows.time for rows in blocks if rows.time is not None]
    values = {
        name: np.concatenate(
            [rows.values[name] if name in rows.values else np.full(rows.size, np.nan) for rows in blocks]
        )
        for name in dict.fromkeys(name for rows in blocks for name in rows.values)
        if name != "record" or all(name in rows.values for rows in blocks)
    }
    return Rows(blocks[0].heading, np.concatenate(times) if times else None, values)


def _pieces(part: Placed, number: int, context: Context) -> Iterator[tuple[Piece, Samples]]:
    slots, rate = part.slots, part.rate
    steps = np.diff(slots)
    context.notes.count("gaps in the stamps", np.count_nonzero(steps > 1))
    cuts = (np.flatnonzero(steps > long_gap(SECOND / float(rate)) / SECOND * float(rate)) + 1).tolist()
    for offset, (start, stop) in enumerate(pairwise([0, *cuts, slots.size])):
        first, last = int(slots[start]), int(slots[stop - 1])
        piece = Piece(
            number + offset, str(rate), first, time_of(first, rate), time_of(last, rate), stop - start
        )
        slots[start:stop] -= first
        yield piece, Samples(slots[start:stop], at_rows(part.values, slice(start, stop)))


def _without_far_dates(pieces: list[Piece], context: Context) -> list[Piece]:
    """Of stretches that lie over a year apart, keep the largest and the long ones, if their clock was set."""
    groups: list[list[Piece]] = []
    for piece in pieces:
        if not groups or piece.start - groups[-1][-1].end > LONGEST_PAUSE * DAY:
            groups.append([])
        groups[-1].append(piece)

    def was_set(group: list[Piece]) -> bool:
        return f"{to_datetime(group[0].start):%Y-%m}" not in _CLOCK_EPOCHS

    main = max(groups, key=lambda group: (was_set(group), sum(piece.size for piece in group)))
    kept = []
    for group in groups:
        is_long = any(piece.size >= LONG_RUN * 60 * piece.rate for piece in group)
        if group is main or (is_long and was_set(group)):
            kept += group
        else:
            context.notes.fault(
                STRAY,
                sum(piece.size for piece in group),
                f"They lie over {LONGEST_PAUSE} days from the rest and were dropped; "
                f"the first is dated {to_datetime(group[0].start)}.",
            )
    if len(kept) > len(main):
        context.notes.assume(
            f"Its rows pause for over {LONGEST_PAUSE} days. The dates on both sides were believed."
        )
    return kept
