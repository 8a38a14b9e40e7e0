"""`meandro init`: look at the raw files and write a project."""

from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rich.progress import Progress, TaskID

from meandro.analysis.settings import RotationSettings
from meandro.cli.messages import counted, progress_bar, say, say_each
from meandro.cli.more_levels import command_for_levels, quoted
from meandro.config import Config, Data, Level, Nights, Site
from meandro.errors import MeandroError
from meandro.flags import flag, levels_from, settings_from
from meandro.project import layout
from meandro.project.config_text import ASSUMED
from meandro.project.create import create_project, refuse_to_overwrite
from meandro.project.indexes import FileSet, index_levels, require_samples
from meandro.project.nights import nights_with_samples
from meandro.project.raw import RawFiles, list_raw_files, no_files
from meandro.settings import validate
from meandro.sonic.catalogue.index import Index
from meandro.sonic.settings import LoggerClock

SAMPLE_BYTES = 400e6  # of a larger campaign, init reads an evenly spaced sample of about this size
MIN_SAMPLE, MAX_SAMPLE = 3, 200  # files
_OF_A_LEVEL = ("height", "sonic", "north_offset", "azimuth")


def main(arguments: Namespace) -> int:
    project = arguments.project
    refuse_to_overwrite(project)
    if (arguments.latitude is None) != (arguments.longitude is None):
        raise MeandroError("--latitude and --longitude go together. Give both, or neither.")
    folders = [_as_in_the_config(folder, project) for folder in arguments.data]
    labels = _all_sonics(arguments, folders[0]) if arguments.sonic == "all" else []
    levels = levels_from(arguments, labels, folders)
    # What the levels took is theirs alone.
    taken = _OF_A_LEVEL if levels else ["sonic"] * (arguments.sonic == "all")
    flags = Namespace(**vars(arguments) | dict.fromkeys(taken) | {"path": folders[0]})
    if levels:
        flags.height = max(level.height for level in levels)
    site, data = settings_from(flags, Site), settings_from(flags, Data)
    plain = Config(data=data, nights=Nights(start="18:00", end="06:00"))
    sources = [plain.data_of(level) for level in levels] or [data]
    found = _look(sources, project, site.clock())
    alive = [index for raw, index in found if raw.paths]
    advice = "" if levels or data.sonic else command_for_levels(arguments, found[0][1])
    try:
        for index in alive:
            require_samples(index)
    except MeandroError as error:
        raise MeandroError(f"{error}\n  {advice}" if advice else str(error)) from None
    config, assumed = _configure(flags, data, levels, alive[0])
    accounts = [index.account() for _, index in found]
    for level, account in zip(levels or config.levels_in_use(), accounts, strict=True):
        if account.files:  # An azimuth needs the make.
            account.north_offset(config.analysis(level).rotation.azimuth)
    create_project(project, config, dict.fromkeys(assumed, ASSUMED))

    for at, (raw, index) in enumerate(found):
        size = len(_sample(raw.paths))
        whose = f"Level {levels[at].name}, {levels[at].height:g} m: found" if levels else "Found"
        looked_at = "" if size == len(raw.paths) else f"; looked at {size} of them"
        print(f"{whose} {counted(len(raw.paths), 'file')} in {raw.root}{looked_at}.")
        if raw.paths:
            _describe(index, config, is_whole=not looked_at)
        else:
            say(f"warning: {no_files(sources[at], raw)} Its level stays empty until it does.")
    say_each("unreadable", (bad.error.splitlines()[0] for _, index in found for bad in index.unreadable))
    say_each("warning", (sentence for account in accounts for sentence in account.warnings))
    firsts, lasts = zip(*((index.spans()[0].start, index.spans()[-1].end) for index in alive), strict=True)
    if max(firsts) > min(lasts):
        say("warning: the levels share no time. If they are one sonic, give the one folder above them.")
    of_files = [*dict.fromkeys(sentence for account in accounts for sentence in account.assumed)]
    for sentence in [*of_files[:8], *dict.fromkeys(assumed.values())]:
        print(f"assumed: {sentence}")
    if advice:
        print(advice.replace(":\n", f", delete {project / layout.CONFIG} and run:\n", 1))
    print(f"Wrote {project / layout.CONFIG}. Check it, then: meandro run {quoted(str(project))}")
    return 0


def _as_in_the_config(given: Path, project: Path) -> str:
    folder = given.expanduser().resolve()
    if not folder.exists():
        raise MeandroError(f"--data {given}: there is no such folder. Is its disk mounted?")
    inside = folder.is_relative_to(project.resolve())
    return (folder.relative_to(project.resolve()) if inside else folder).as_posix()


def _all_sonics(arguments: Namespace, folder: str) -> list[str]:
    data = settings_from(Namespace(**vars(arguments) | {"sonic": None, "path": folder}), Data)
    return _look([data], arguments.project, LoggerClock())[0][1].sonics


def _look(sources: Sequence[Data], project: Path, clock: LoggerClock) -> list[tuple[RawFiles, Index]]:
    """Each level's files, and what a sample of them holds."""
    raws = [list_raw_files(data, project.resolve()) for data in sources]
    if not any(raw.paths for raw in raws):
        raise MeandroError(f"--data {no_files(sources[0], raws[0])}")
    both = zip(sources, raws, strict=True)
    samples = [FileSet(tuple(_sample(raw.paths)), data.options(), raw.root) for data, raw in both]
    with progress_bar() as bar:
        progress = partial(_advance, bar, bar.add_task("Files", total=None))
        return list(zip(raws, index_levels(samples, clock, progress=progress), strict=True))


def _advance(bar: Progress, task: TaskID, done: int, total: int) -> None:
    bar.update(task, completed=done, total=total)


def _configure(
    flags: Namespace, data: Data, levels: list[Level], found: Index
) -> tuple[Config, dict[str, str]]:
    """The config, and a sentence for each key that had to be assumed. Flags win over what the files state."""
    stated = {name: value for name, value in vars(found.site).items() if value is not None}
    if flags.azimuth is not None or levels:
        stated.pop("north_offset", None)
    if (offset := found.account().utc_offset) is not None:
        stated["utc_offset"] = offset
    stated = {name: value for name, value in stated.items() if getattr(flags, name) is None}
    if stated:
        print(f"The files state: {', '.join(f'{name} {value:g}' for name, value in stated.items())}.")
    flags = Namespace(**vars(flags) | stated | {"name": flags.name or flags.project.resolve().name})
    site, rotation = settings_from(flags, Site), settings_from(flags, RotationSettings)
    nights, assumed = Nights(), {}
    if site.latitude is None or site.longitude is None:
        nights = Nights(start="18:00", end="06:00")
        assumed["nights.start"] = assumed["nights.end"] = (
            "nights run from 18:00 to 06:00. For sunset to sunrise, give --latitude and --longitude."
        )
    elif site.utc_offset is None:
        site = site.model_copy(update={"utc_offset": float(round(site.longitude / 15))})
        assumed["site.utc_offset"] = (
            f"the logger's clock is at UTC{site.utc_offset:+g}, the longitude's time zone (--utc-offset)."
        )
    for name, words in (("height", "the sonic's height"), ("roughness_length", "the roughness length")):
        if getattr(flags, name) is None:
            assumed[f"site.{name}"] = (
                f"{words} is {getattr(site, name):g} m ({flag(name)}); dispersion depends on it."
            )
    mounts: list[RotationSettings | Level] = [rotation, *levels]
    if all(each.north_offset is None and each.azimuth is None for each in mounts):
        assumed["rotation.azimuth"] = (
            f"the sonic's +v axis points to {found.account().north_offset(None) % 360:g}° from north "
            "(--azimuth or --north-offset); directions depend on it."
        )
    sections = {"site": site, "data": data, "nights": nights, "rotation": rotation, "levels": levels}
    return validate(Config, sections, "meandro init"), assumed


def _sample(paths: Sequence[Path]) -> Sequence[Path]:
    size = sum(path.stat().st_size for path in paths if path.exists())
    count = max(MIN_SAMPLE, min(MAX_SAMPLE, int(len(paths) * SAMPLE_BYTES / max(size, 1))))
    if count >= len(paths):
        return paths
    return [paths[round(step * (len(paths) - 1) / (count - 1))] for step in range(count)]


def _describe(found: Index, config: Config, is_whole: bool) -> None:
    kinds = Counter(
        f"{file.format} at {file.rate_hz:g} Hz, with "
        + ", ".join(f"{name} from {column}" for name, column in file.columns.items() if column)
        for file in found.files
    )
    for kind, count in kinds.most_common():
        print(f"  {counted(count, 'file')}: {kind}")
    spans = found.spans()
    nights = list(nights_with_samples(spans, config.nights, config.site))
    extent = f", in {counted(len(nights), 'night')}" if is_whole else ""
    print(f"  from {spans[0].start:%Y-%m-%d %H:%M} to {spans[-1].end:%Y-%m-%d %H:%M}{extent}")
    if is_whole and not nights:
        say("warning: no night has data. Check `nights` and `site.utc_offset`, or use `meandro fit`.")
