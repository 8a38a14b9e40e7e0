"""Choosing a file's reader by what the file holds."""

from collections.abc import Iterator, Sequence

from meandro.sonic.archives import Source
from meandro.sonic.formats import gill, metek, stations, tables, tagged, tob1, tob3
from meandro.sonic.notes import Unreadable
from meandro.sonic.rows import Context, Rows
from meandro.sonic.text.layout import Layout, describe
from meandro.sonic.text.sections import read_text

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_LOGS = (gill.windmaster, gill.research, metek.usa1, metek.multipath, tagged.recognise, stations.recognise)
_TABLES = (tables.campbell, tables.licor, tables.icos, tables.soniclib, tables.array_based)
_CONTROLS = bytes([1, *range(4, 9), *range(14, 26), *range(28, 32)])


def read_rows(source: Source, context: Context) -> Iterator[Rows]:
    """The rows of a source in any format, in blocks of bounded size."""
    with source.open(context.notes) as stream:
        head = stream.peek(4096)
        if head.startswith(tob1.MAGIC):
            yield from tob1.read(stream, context)
        elif head.startswith(tob3.MAGICS):
            yield from tob3.read(stream, context)
        elif head.startswith(_NETCDF):
            from meandro.sonic.formats import netcdf

            yield from netcdf.read(stream, source.path if source.allowance is None else None, context)
        elif head[257:262] == b"ustar":
            raise Unreadable("is a tar archive. Unpack it first; gzip and zip files can stay as they are.")
        elif len(head.translate(None, _CONTROLS)) < 0.94 * len(head):
            raise Unreadable(
                "is a binary file in no format that meandro knows. Convert it to text or netCDF."
            )
        else:
            yield from read_text(stream, _recognise_text, context)


def _recognise_text(lines: Sequence[str], context: Context) -> Layout:
    for log in _LOGS:
        if layout := log(lines, context):
            return layout
    if lines[0].startswith("file_info"):
        raise Unreadable("is a table of EddyPro's results. meandro needs the raw samples.")
    table = describe(lines)
    return next(filter(None, (kind(table, context) for kind in _TABLES)), table)
