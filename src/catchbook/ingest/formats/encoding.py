"""Turns a text file, however it was saved, into UTF-8 with LF line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from catchbook.schemas.errors import RefusedFile

BLOCK_BYTES = 4 * 2**20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Bytes that are not UTF-8 survive decoding as lone surrogates, and map from there to Windows-1252.
_ESCAPED = re.compile("[\udc80-\udcff]")
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
# Western European words have an accent here and there. Other scripts give runs, and odd signs.
_NOT_WESTERN = re.compile(
    "[^\0-\x7f]{3}|[\ufffd\u0192\u2020\u2021\u02c6\u02dc\xa4\xa6\xac\xaf\xb8]"
    "|[^\0-\x7f][\u0800-\u1fff\u2200-\U0010ffff]"
)


def count_lines(block: bytes) -> int:
    """The line ends in a block, counted several times faster than `bytes.count` does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))


class Text:
    """A text file. `assumed` is the first line and word that were read as Windows-1252."""

    def __init__(self, path: Path, code_page: str | None) -> None:
        self._path = path
        self.assumed: tuple[int, str] | None = None
        with path.open("rb") as stream:
            self._encoding, self._start = self._choose(stream.read(4096), code_page)

    def _choose(self, head: bytes, code_page: str | None) -> tuple[str, int]:
        for mark, name in _MARKS:
            if head.startswith(mark):
                return name, len(mark)
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
            return ("utf-16-be" if even > odd else "utf-16-le"), 0
        return ("utf-8" if code_page is None or self._is_utf8() else code_page), 0

    def _raw_blocks(self, start: int, size: int) -> Iterator[bytes]:
        with self._path.open("rb") as stream:
            stream.seek(start)
            yield from iter(lambda: stream.read(size), b"")

    def _is_utf8(self) -> bool:
        try:
            for _ in codecs.iterdecode(self._raw_blocks(0, BLOCK_BYTES), "utf-8"):
                pass
        except UnicodeDecodeError:
            return False
        return True

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        """The text in blocks, which may end inside a line."""
        line, after_cr = 1, False
        for block in self._decoded(size or BLOCK_BYTES):
            if after_cr:
                block = block.removeprefix(b"\n")
            after_cr = block.endswith(b"\r")
            if b"\r" in block:
                block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if not block.isascii():
                block = self._recoded(block, line)
            if (at := block.find(0)) >= 0:
                raise RefusedFile(
                    f"line {line + block.count(10, 0, at)} has a NUL character, so the file is "
                    "damaged or is not text. Save it again as CSV, Excel or Parquet."
                )
            line += count_lines(block)
            yield block

    def _decoded(self, size: int) -> Iterator[bytes]:
        """UTF-8, in which any byte that could not be decoded stands as it was."""
        is_utf8 = self._encoding == "utf-8"
        errors = "surrogateescape" if is_utf8 else "strict"
        decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        try:
            for raw in self._raw_blocks(self._start, size):
                if is_utf8 and raw.isascii() and not decoder.getstate()[0]:
                    yield raw
                else:
                    yield decoder.decode(raw).encode("utf-8", errors)
            yield decoder.decode(b"", final=True).encode("utf-8", errors)
        except UnicodeError as error:
            raise RefusedFile(
                f"it is not valid {self._encoding}, or is cut short. "
                "Save it as UTF-8, or set `encoding` for this source."
            ) from error

    def _recoded(self, block: bytes, line: int) -> bytes:
        text = block.decode("utf-8", "surrogateescape")
        if not (stray := _ESCAPED.search(text)):
            return block
        western = text.translate(_WESTERN)
        for odd in _NOT_WESTERN.finditer(western):
            if _ESCAPED.search(text, odd.start(), odd.end()):
                raise RefusedFile(
                    f"line {line + text.count(chr(10), 0, odd.start())} is neither UTF-8 nor "
                    "Western European text. Save the file as UTF-8, or set `encoding` for this "
                    f'source: it may be "{_guess(block, text, odd.start())}".'
                )
        if self.assumed is None:
            around = western[max(stray.start() - 15, 0) : stray.end() + 15]
            word = max(re.split(r"[\n,;\t]", around), key=lambda part: not part.isascii())
            self.assumed = line + text.count("\n", 0, stray.start()), word
        return western.encode()


def _guess(block: bytes, text: str, at: int) -> str:
    from charset_normalizer import from_bytes

    start = len(text[: text.rfind("\n", 0, at) + 1].encode("utf-8", "surrogateescape"))
    best = from_bytes(block[start : start + 65536]).best()
    return best.encoding if best else "cp1251"
