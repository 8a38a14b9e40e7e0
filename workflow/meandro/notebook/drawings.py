"""The figures of the pages as matplotlib figures, drawn on demand."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = Mapping[str, Callable[[], "Figure"]]
Group = tuple[str, Callable[[], Drawings]]  # how its figures' names begin, and how to get them


class Figures(Mapping[str, "Figure"]):
    """Each look-up draws a new figure. A group is read only when it is needed, and only a few are kept."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self._prefixes = [prefix for prefix, _ in groups]
        self._drawings = lru_cache(maxsize=4)(lambda place: groups[place][1]())

    def __getitem__(self, name: str) -> "Figure":
        if not (draw := self._find(name)):
            near = [each for place in self._candidates(name) for each in self._names(place)]
            raise KeyError(f"{name} is not among the figures: {', '.join(near[:20])}, …")
        figure = draw()
        # Jupyter shows a figure that pyplot did not make only if it can picture itself.
        vars(figure)["_repr_png_"] = partial(_as_png, figure)
        return figure

    def __contains__(self, name: object) -> bool:
        return self._find(str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return (name for place in range(len(self._prefixes)) for name in self._names(place))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self)}>"

    def _names(self, place: int) -> list[str]:
        return [self._prefixes[place] + name for name in self._drawings(place)]

    def _candidates(self, name: str) -> list[int]:
        """The groups that could hold it, the most specific first."""
        places = [place for place, prefix in enumerate(self._prefixes) if name.startswith(prefix)]
        return sorted(places, key=lambda place: -len(self._prefixes[place]))

    def _find(self, name: str) -> Callable[[], "Figure"] | None:
        found = (
            self._drawings(place).get(name.removeprefix(self._prefixes[place]))
            for place in self._candidates(name)
        )
        return next(filter(None, found), None)


def _as_png(figure: "Figure") -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
