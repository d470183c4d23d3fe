"""The one place where users' files are decoded, and where ours are written."""

import codecs
import contextlib
import os
from difflib import get_close_matches
from pathlib import Path

from qnmbench.errors import InputError
from qnmbench.limits import MAX_FILE_BYTES

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_SPACES = dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"), " ")


def read_text(path: str | os.PathLike[str], most_bytes: int = MAX_FILE_BYTES) -> str:
    """Return a file's text with plain newlines and spaces, whichever usual encoding it has."""
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"cannot read {path!r}: it is not a file name") from None
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes // 10**6} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text; save it as CSV")
    try:
        text = data.decode(_encoding(data))
    except UnicodeError:
        text = "\0"
    if "\0" in text.rstrip("\0") or text == "\0":
        raise InputError(f"{path} is not a text file in an encoding that can be recognised; save it as UTF-8")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.rstrip("\0").translate(_INVISIBLE | _SPACES)


def is_in_code_page(path: Path) -> bool:
    """Return whether `read_text` had to guess at the letters beyond ASCII."""
    return path.is_file() and not _encoding(path.read_bytes()).startswith("utf")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000].rstrip(b"\0")
    # Short of emoji, every character has two zero bytes in UTF-32.
    for name, high in (("utf-32-le", head[2::4] + head[3::4]), ("utf-32-be", head[::4] + head[1::4])):
        if len(head) >= 4 and high.count(0) > 0.9 * len(high):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeError:
        # Digits read the same in every code page; only names and remarks depend on this choice.
        return "latin-1" if set(data) & {0x81, 0x8D, 0x8F, 0x90, 0x9D} else "cp1252"
    return "utf-8"


def check_writable(path: Path) -> None:
    """Refuse a destination before the work is done rather than after."""
    try:
        obstacle = _obstacle(path)
    except OSError as error:
        obstacle = error.strerror
    except ValueError:
        obstacle = "it is not a file name"
    if obstacle:
        raise InputError(f"cannot write {path}: {obstacle}")


def _obstacle(path: Path) -> str | None:
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        path.stat()  # raises for a name that is too long, or for a loop of links
    if path.is_dir():
        return "it is a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "permission denied"
    if path.exists() and not path.is_file():
        return None
    # A file is replaced by a new one, so its folder must be writable too.
    folder = path.resolve().parent if path.is_symlink() else path.parent
    if not folder.is_dir():
        return f"the folder {folder} does not exist"
    if not os.access(folder, os.W_OK):
        return f"permission denied in the folder {folder}"
    return None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Leave either the old file or the whole new one, whatever happens."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{os.urandom(6).hex()}.partial"
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        with open(partial, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def suggestion(word: str, choices: list[str]) -> str:
    """Return the end of a message about an unknown word: the closest choice, and then all of them."""
    known = f"Known: {', '.join(choices) or 'none'}"
    same_letters = [choice for choice in choices if choice.lower() == word.lower()]
    if close := same_letters or get_close_matches(word, choices, n=1):
        return f"; did you mean '{close[0]}'? {known}"
    return f". {known}"
