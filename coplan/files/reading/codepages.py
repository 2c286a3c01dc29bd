"""Tells which Windows code page a file is in. No file says so, so this is a judgement."""

import codecs
import locale
import re
from itertools import pairwise

_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_ALPHABETS = ("cp1251", "cp1253")
# The bytes of the everyday characters of Korean, Chinese and Japanese.
_SCRIPTS = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x87-\x98][\x40-\xfc]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_ALL = (*_LATIN, *_ALPHABETS, *_SCRIPTS, "cp1255", "cp1256", "cp874")
_SIGNS = "€£¥°±×§©®™…–—‘’“”„«»·•²³½ºªµ´¡¿№\xa0"
_WORD = re.compile(r"[^\W\d_²³½ºªµ]+")


def code_page(data: bytes) -> str | None:
    """The code page that makes words of the cells that are not ASCII."""
    cells = dict.fromkeys(c for c in re.split(rb'[,;"\t\r\n]', data) if not c.isascii())
    if re.search(rb"[A-Za-z]\xc3[\x80-\xbf]|[a-z][\xc4\xc5][\x80-\xbf][a-z]", data):
        return None  # UTF-8 with bytes of another encoding pasted in
    sample = b"\n".join(list(cells)[:500])
    local = codecs.lookup(locale.getencoding()).name  # on Windows, the likeliest by far
    pages = [page for page in sorted(_ALL, key=local.__ne__) if _reads(data, page)]
    if plausible := next((page for page in pages if _makes_words(sample, page)), None):
        return plausible

    from charset_normalizer import from_bytes  # better than the rules below on long texts only

    best = from_bytes(sample, cp_isolation=pages).best() if pages else None
    if best:
        return best.encoding
    return "cp1252" if "cp1252" in pages else None


def _reads(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _makes_words(sample: bytes, page: str) -> bool:
    """A wrong page gives runs of accented letters, and signs or capitals inside words."""
    if page in _SCRIPTS:
        return re.sub(_SCRIPTS[page], b"", sample).isascii()
    text = sample.decode(page)
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    if (
        not all(c.isascii() or c in _SIGNS or (c.isalpha() and c != "ƒ") for c in set(text))
        or re.search(r"[£¥±§©²³½][^\W\d]|[^\W\d][£¥±§¿]|[^\x00-\x7f][«»¿¡°][^\W\d]", text)
        or any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    ):
        return False
    foreign = sum(not re.search("[a-zA-Z]", word) and len(word) > 1 for word in words)
    if page in _LATIN:
        return foreign <= len(words) / 2 and not re.search(r"[^\x00-\x7f]{6}", text)
    return page in _ALPHABETS and foreign > len(words) / 2
