"""From a path to text, whatever the encoding, line ends or compression."""

import codecs
import gzip
import re
import unicodedata
import warnings
import zlib
from collections.abc import Generator
from pathlib import Path

from femtonet.errors import InputError, InputWarning, blaming, suggestion
from femtonet.files import limits

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, max_bytes: int = limits.FILE_BYTES) -> str:
    """The file's text, with `\\n` line ends and composed accents."""
    with blaming(path):
        raw = b"".join(read_chunks(path, max_bytes))
    return as_text(raw, path)


def as_text(raw: bytes, path: Path) -> str:
    text = _decode(raw, path)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")
    return unicodedata.normalize("NFC", text)


def beside(folder: Path, name: str) -> Path:
    """A path as written in a file in `folder`, perhaps on Windows."""
    path = folder / name
    return path if "\\" not in name or path.exists() else folder / name.replace("\\", "/")


def plain_suffix(path: Path) -> str:
    """The file's ending in lower case, looking past `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_chunks(path: Path, max_bytes: int) -> Generator[bytes]:
    """The file's bytes, unzipped, a mebibyte at a time. Faults do not name the file."""
    too_large = InputError(f"the file is over the limit of {max_bytes // 2**20} MiB (unzipped)")
    try:
        if path.stat().st_size > max_bytes:
            raise too_large
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == b"\x1f\x8b"
            source = gzip.GzipFile(fileobj=file) if zipped else file
            size = 0
            while chunk := source.read(2**20):
                size += len(chunk)
                if size > max_bytes:
                    raise too_large
                yield chunk
    except FileNotFoundError:
        nearby = [entry.name for entry in path.parent.glob(f"*{path.suffix}")]
        hint = suggestion(path.name, nearby)
        raise InputError("no such file" + (f"; {hint}" if hint.endswith("?") else "")) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read the file ({error.strerror})") from None


def unicode_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, if they show one."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_utf16(head)


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or a zip archive; save it as CSV or plain text")
    encoding = unicode_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{path}, line {line}: the text is not valid {encoding.upper()}") from None
    return _decode_code_page(raw, path, line)


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _decode_code_page(raw: bytes, path: Path, line: int) -> str:
    if re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}", raw) and not re.search(rb"[\x80-\xff]{6}", raw):
        raise InputError(f"{path}, line {line}: a byte here is not UTF-8, though others are; save the file as UTF-8")
    # Western text has lone accented letters. Runs of them, or symbols inside words, mean another code page.
    text = raw.decode("cp1252", errors="replace")
    outside_comments = re.sub(r"(?m)^\s*#.*", "", text)
    if re.search(r"[^\0-\x7f]{3}|\ufffd|[A-Za-z][\xa1-\xb1\xb3\xb6-\xbf\u0192-\u02dc][a-z]", outside_comments):
        raise InputError(f"{path}, line {line}: cannot tell which code page this is; save the file as UTF-8")
    found = re.search(r"\w*[^\0-\x7f]\w*", outside_comments)
    if found:
        message = f"{path} is not UTF-8. It was read as Windows-1252, which gives {found[0]!r}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return text
