"""CSV and TSV files: which encoding, and which character parts the cells."""

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from contextlib import suppress

from epilab.errors import InputError
from epilab.tables.grids import Grid, check_cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # first, since it starts as UTF-16's mark does
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# For a file that is not Unicode: the letters and signs to expect in each Latin code page.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_CENTRAL = "áäâăąćčďéěęíîĺľłńňóôöőŕřśşšťţúůüűýźżž"
_ALPHABETS = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "mac_roman": _WESTERN, "cp850": _WESTERN}
_SIGNS = "\xa0€£°±µ×÷·§©®ºª–—‘’“”„«»…•"
# For other scripts, a pattern for their everyday words.
_SCRIPTS = {
    "cp1251": r"\b[А-ЯЁІЇЄ]?[а-яёіїє]+\b|\b[А-ЯЁІЇЄ]{1,3}\b|[№«»–—\xa0]",
    "euc_kr": "[가-힣]",
    "gb2312": "[\u4e00-\u9fff，。（）]",
    "cp932": "[\u3000-\u30ff\u4e00-\u9fff（）]",
}
_OTHER_PAGES = [*(f"cp{page}" for page in range(1250, 1259)), "cp932", "gbk", "cp949", "cp950"]


def read_delimited(name: str, data: bytes, encoding: str | None) -> Grid:
    """Split a text file into cells. Rows are numbered as a spreadsheet shows them."""
    # \ufeff is a second byte-order mark, and \x1a is how some old programs end a file.
    text = re.sub(r"\r*\n|\r", "\n", _decode(name, data, encoding)).strip("\ufeff\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{name} holds bytes that are not text. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(name, text.count(delimiter) + text.count("\n"))
    # The extra line comes out as a row of its own, unless a quotation mark was left open.
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=delimiter, skipinitialspace=True)
    rows, number, row = {}, 0, [""]
    with suppress(csv.Error):
        for number, row in enumerate(reader, start=1):
            if "".join(row).strip():
                rows[number] = row
    if row != ["\x01"]:
        start = number if row and row[-1].endswith("\x01") else number + 1
        raise InputError(
            f"{name}, row {start}: a cell does not end. Close its quotation mark, or shorten it."
        )
    del rows[number]
    # A table that was pasted from Markdown lies between two fences.
    fences = [n for n, row in rows.items() if re.fullmatch(r"```+\w*", "".join(row).strip())]
    for number in {*fences[:1], *fences[-1:]}:
        del rows[number]
    return Grid(name, rows, delimiter)


def _delimiter(text: str) -> str:
    """The character that splits the most rows, and into the same number of cells."""
    lines = [line for line in text[:100_000].split("\n") if line.strip()][:200]
    if re.fullmatch(r"[^,;\t|\n]*(\n[-+]?\d+(,\d+)?%?)*", "\n".join(lines)) and "," in text:
        return ";"  # one column, with decimal commas

    def fit(delimiter: str) -> int:
        sample = lines
        if delimiter == ",":  # beside another delimiter, 0,5 is a number
            sample = [re.sub(r"\d,\d", "", s) if re.search(r"[;\t]", s) else s for s in lines]
        rows = csv.reader(sample, delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    best = max("\t;,|", key=fit)
    return best if fit(best) else ","


def _decode(name: str, data: bytes, encoding: str | None) -> str:
    """The text, by its byte-order mark, or `encoding`, or as UTF-8, or by the likeliest page."""
    encoding = next((kind for mark, kind in _MARKS.items() if data.startswith(mark)), encoding)
    if not encoding and data[:1000].count(0) > len(data[:1000]) / 10:
        # UTF-16 with no mark: each ASCII letter has a zero byte, after it or before it.
        is_little = data[1:1000:2].count(0) > data[:1000:2].count(0)
        encoding = "utf-16-le" if is_little else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try one such as 'cp1250'.") from None
    except UnicodeDecodeError as error:
        # A bad byte amid good UTF-8 means a damaged file, not an older encoding.
        unusual = re.sub(r"[\x00-\x7f]+", "", data.decode(errors="replace"))
        if encoding or unusual.count("\ufffd") < len(unusual) / 3:
            row = data[: error.start].count(b"\n") + 1
            raise InputError(
                f"{name}, row {row}: this is not {encoding or 'UTF-8'} text. "
                "Save the file again as CSV UTF-8 or xlsx."
            ) from None
    page = _code_page(name, data)
    text = data.decode(page)
    if word := re.search(r"\w{0,20}[^\W\x00-\x7f]\w{0,20}", text):
        warnings.warn(
            f"{name} does not say its encoding, and was read as {page}. If {word[0]!r} is "
            "misspelt, save the file as CSV UTF-8 or xlsx.",
            stacklevel=2,
        )
    return text


def _code_page(name: str, data: bytes) -> str:
    """Detectors go wrong on a few accented words, so first see if those are spelt plausibly."""
    unusual = [word for word in dict.fromkeys(re.split(rb"[\n\t,;]", data)) if not word.isascii()]
    sample = b" ".join(unusual)
    for page, alphabet in _ALPHABETS.items():
        text = sample.decode(page, errors="replace")
        capitals = alphabet.replace("ß", "").upper()  # the capital of ß is SS
        # The wrong page gives a capital within a word, a run of accents, or a sign among letters.
        odd = (
            f"[a-z][{capitals}]|[^ -~]{{5}}|[{_SIGNS}][^ -~]{{2}}|[A-Za-z][–—‘“„«•·±µ×÷§©®£°][a-z]"
        )
        known = set(alphabet + capitals + _SIGNS)
        if all(c.isascii() or c in known for c in set(text)) and not re.search(odd, text):
            return page
    for page, word in _SCRIPTS.items():
        if re.sub(word, "", sample.decode(page, errors="replace")).isascii():
            with suppress(UnicodeDecodeError):
                data.decode(page)
                return page

    import charset_normalizer  # slow to import, and few files need it

    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    for page in [best.encoding, "cp1252"] if best else ["cp1252"]:
        with suppress(UnicodeDecodeError):
            data.decode(page)
            return page
    raise InputError(f"{name} is in an unknown encoding. Save it as CSV UTF-8 or xlsx.")
