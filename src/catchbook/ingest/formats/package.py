"""Looks inside an .xlsx workbook before it is opened, for what the library that reads it does not tell."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from catchbook.ingest.formats import limits
from catchbook.ingest.formats.gaps import Extent, Places, without_gaps
from catchbook.schemas.errors import RefusedFile

_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class Package:
    """What was found. Where sheets had wide gaps, `copy` is the workbook to open."""

    counts_from_1904: bool
    # A cell whose formula has no stored result.
    uncomputed: str | None = None
    copy: io.BytesIO | None = None
    # By the name of each sheet that the copy changes: the true number of each of its rows.
    lines: dict[str, Places] = field(default_factory=dict)


def inspect(path: Path) -> Package:
    """Refuses a workbook that would exhaust memory."""
    with zipfile.ZipFile(path) as package:
        names = package.namelist()
        if "xl/workbook.xml" not in names:
            raise RefusedFile(
                "it is a zip file but not an .xlsx workbook. Unpack it, or save it as .xlsx."
            )
        size = sum(part.file_size for part in package.infolist())
        limit = min(limits.MAX_WORKBOOK_BYTES, limits.unpacked_limit(path.stat().st_size))
        if size > limit:
            raise RefusedFile(
                f"it unpacks to {size:,} bytes, and the limit for it is {limit:,}. "
                "Save the sheet as CSV."
            )
        found = Package(bool(re.search(rb'date1904="(1|true)"', package.read("xl/workbook.xml"))))
        parts = (name for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name))
        extents = {name: _extent(package, name, found) for name in parts}
        if sparse := {name: extent for name, extent in extents.items() if extent.has_gaps}:
            found.copy = without_gaps(package, sparse)
            sheets = _sheet_parts(package).items()
            found.lines = {sheet: sparse[part].lines() for sheet, part in sheets if part in sparse}
    return found


def _extent(package: zipfile.ZipFile, name: str, found: Package) -> Extent:
    extent, tail = Extent(), b""
    with package.open(name) as stream:
        while block := stream.read(8 * 2**20):
            block, tail = tail + block, block[-1024:]
            extent.add(block)
            if b"<f" in block and (formula := _UNCOMPUTED.search(block)):
                found.uncomputed = formula[1].decode()
    height, width = extent.size
    if width * height > limits.MAX_SHEET_CELLS:
        raise RefusedFile(
            f"a sheet spans {height:,} rows and {width:,} columns, and the limit is "
            f"{limits.MAX_SHEET_CELLS:,} cells. Delete any stray cells, or save the sheet as CSV."
        )
    return extent


def _sheet_parts(package: zipfile.ZipFile) -> dict[str, str]:
    """The part of the package that holds each sheet."""
    book, links = (
        ElementTree.fromstring(package.read(name))
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    files = {link.get("Id"): link.get("Target", "").rpartition("/")[2] for link in links}
    return {
        sheet.get("name", ""): f"xl/worksheets/{files.get(value)}"
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
