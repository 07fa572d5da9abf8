"""From bytes, however an editor saved them, to text."""

import codecs
import re

from signomial._text.reading import MAX_BYTES
from signomial._text.source import Source

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
)
_NOT_PLAIN_TEXT = {
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "in Rich Text Format",
}
# Enough of a file to see where its zero bytes fall.
_SAMPLE_BYTES = 4096
_FENCED = re.compile(r"(\s*+)(```\w*+)(.*)```\s*+", re.DOTALL)
_NON_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(data: bytes, name: str | None) -> Source:
    """Read UTF-8, UTF-16 or UTF-32, marked or not, and failing those Windows-1252."""
    whole = Source("", name)
    _check_size(len(data), whole)
    for signature, kind in _NOT_PLAIN_TEXT.items():
        if data.startswith(signature):
            raise whole.error(None, f"the file is {kind}; save it as plain text")
    if encoding := _wide_encoding(data):
        try:
            return from_text(data.decode(encoding), name)
        except UnicodeDecodeError as error:
            raise whole.error(
                None,
                f"the file begins as {encoding} text but is not at byte {error.start}; "
                "save it as UTF-8",
            ) from None
    try:
        return from_text(data.decode("utf-8"), name)
    except UnicodeDecodeError:
        return _from_code_page(data.removeprefix(codecs.BOM_UTF8), name)


def from_text(text: str, name: str | None) -> Source:
    """Unify line ends, and drop byte-order marks, padding and a Markdown fence round it all."""
    _check_size(len(text), Source("", name))
    if "\r" in text:
        text = re.sub(r"\r(?:\r?\n)?", "\n", text)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if fenced := _FENCED.fullmatch(text):  # blanked, not cut, to keep the offsets
        text = fenced[1] + " " * len(fenced[2]) + fenced[3]
    source = Source(text, name)
    if "\0" in text:
        raise source.error(text.index("\0"), "this is binary data; save it as plain text")
    return source


def _check_size(size: int, whole: Source) -> None:
    if size > MAX_BYTES:
        raise whole.error(None, f"the input is larger than the limit of {MAX_BYTES >> 20} MiB")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero high bytes of spaces, digits and signs give the layout away.
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    zeros = [sample[lane::4].count(0) > len(sample) / 16 for lane in range(4)]
    match zeros:
        case [False, _, True, True]:
            return "UTF-32-LE"
        case [True, True, _, False]:
            return "UTF-32-BE"
        case [False, True, False, True]:
            return "UTF-16-LE"
        case [True, False, True, False]:
            return "UTF-16-BE"
    return None


def _from_code_page(data: bytes, name: str | None) -> Source:
    # Line by line, since one comment added in an old editor leaves the rest valid UTF-8.
    lines, guessed = [], []
    for number, line in enumerate(re.split(rb"\r\r?\n|\r|\n", data)):
        try:
            lines.append(line.decode("utf-8"))
        except UnicodeDecodeError:
            lines.append(line.decode("cp1252", "replace"))
            guessed.append(number)
    source = from_text("\n".join(lines), name)
    for number in guessed:
        # No file says which code page it is in. In a comment, a wrong guess does no harm.
        code = lines[number].partition("#")[0]
        if found := _NON_ASCII.search(lines[number] if '"' in code else code):
            source.guessed_encoding = True
            source.doubt(
                sum(map(len, lines[:number])) + number + found.start(),
                f"the file is not UTF-8, so it was read as Windows-1252, where this is "
                f"'{found[0]}'; if that is wrong, save it as UTF-8",
            )
            break
    return source
