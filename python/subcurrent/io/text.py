"""The one place that turns a user's text file into a string."""

import codecs
import gzip
import io
import re
import stat
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subcurrent.errors import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
GZIP = b"\x1f\x8b"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_SPELLINGS = {"cm": "см 厘米 公分", "mm": "мм 毫米", "km": "км 公里 千米", "m": "м 米 公尺", "s": "с сек 秒"}
_SPELLINGS |= {"h": "ч 小时", "knots": "уз 节 節 ノット 노트", "deg": "град 度"}
_LOCAL_UNITS = {local: unit for unit, spellings in _SPELLINGS.items() for local in spellings.split()}
_LOCAL_UNIT = re.compile(rf"(?<![^\W_])({'|'.join(_LOCAL_UNITS)})(?![^\W_])")
_WIDE = "\u3000\uff01-\uff5e\u339c-\u339e\u33a7"  # full-width ASCII, and mm, cm, km and m/s as one character
_EAST_ASIAN = rf"[{_WIDE}]|\u2212[\d.]|厘米|毫米|公分|[米尺m]/秒|ノット|노트|[单單単]位|단위|[(\[][米节節度][)\]]"
# Code pages, and what shows that one is meant: a unit or a sign that would be nonsense in cp1252.
_CODE_PAGES = dict.fromkeys(("cp1251", "koi8-r", "cp866"), r"\b[смк]?м/[сч]|[(\[][см]?м[)\]]|[,:] [см]м\b")
_CODE_PAGES |= dict.fromkeys(("cp932", "gb2312", "cp949", "gbk", "cp950"), _EAST_ASIAN)


def read_text(path: Path, *, max_bytes: int) -> str:
    """Read a file in Unicode or a code page, perhaps gzipped or with a byte-order mark. Lines end in a line feed."""
    data = _read_bytes(path, max_bytes)
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        raise InputError(f"{path}: is binary, cut short or in an unknown encoding; save it as UTF-8 text") from None
    # DOS tools end a file with Ctrl-Z, and joining files leaves byte-order marks at the start of lines.
    text = text.rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}, line {line}: holds the binary character {ord(control[0]):#04x}; save the file as plain text"
        )
    return text


def fold(text: str) -> str:
    """Text with full-width characters, and units in Cyrillic or East Asian script, in ASCII."""
    if text.isascii():
        return text
    text = re.sub(f"[{_WIDE}]+", lambda wide: unicodedata.normalize("NFKC", wide[0]).replace("\u2215", "/"), text)
    return _LOCAL_UNIT.sub(lambda unit: _LOCAL_UNITS[unit[0]], text)


def read_start(path: Path, count: int) -> bytes:
    """Up to `count` bytes from the start of a file, unpacked if it is gzipped."""
    with _unpacked(path) as file:
        return file.read(count)


@contextmanager
def _unpacked(path: Path) -> Iterator[io.BufferedIOBase]:
    with path.open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(GZIP) else file
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{path}: is compressed, but cut short or damaged; download it again") from None


def _size_unpacked(path: Path, max_bytes: int) -> int:
    """The size of the content, counted to just past `max_bytes` without holding it."""
    with _unpacked(path) as file:
        return file.seek(max_bytes + 1) if isinstance(file, gzip.GzipFile) else file.seek(0, io.SEEK_END)


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        status = path.stat()
        mode, size = status.st_mode, status.st_size
        if stat.S_ISREG(mode) and size <= max_bytes:
            size = _size_unpacked(path, max_bytes)
            data = read_start(path, max_bytes + 1) if size <= max_bytes else b""
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: is a {'folder' if stat.S_ISDIR(mode) else 'pipe or device'}, not a file")
    if size > max_bytes or len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes:,} bytes for this kind of file")
    return data


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    # Mostly-ASCII text in UTF-16 has a zero in every second byte.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        lines = data.splitlines(keepends=True)
    legacy = b"".join(line for line in lines if _STRAY_BYTE.search(line.decode(errors="surrogateescape")))
    signs = {}
    for encoding, telltale in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            signs[encoding] = len(re.findall(telltale, legacy.decode(encoding)))
    if any(signs.values()):
        return data.decode(max(signs, key=signs.__getitem__))
    # Line by line, so that one line from an old editor does not garble the UTF-8 in the others.
    return "".join(map(_decode_line, lines))


def _decode_line(line: bytes) -> str:
    """cp1252, unless the line is mostly UTF-8: then only its stray bytes are."""
    text = line.decode(errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(text)) > len(_NOT_ASCII.findall(text)):
        return line.decode("cp1252")
    return _STRAY_BYTE.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"), text)
