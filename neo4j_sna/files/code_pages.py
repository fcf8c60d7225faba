"""Heuristics that guess the legacy encoding (code page) of a file that is not UTF-8."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable

# A Hangul syllable combines one of 19 initials, 21 vowels and 28 finals. Names mostly use these.
_COMMON_INITIALS = {0, 2, 3, 5, 6, 7, 9, 11, 12, 14, 15, 16, 17, 18}
_COMMON_VOWELS = {0, 1, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 16, 17, 18, 19, 20}
_COMMON_FINALS = {0, 1, 4, 8, 16, 17, 21}
# Chinese text with this many distinct characters will not stay in Hangul's byte range by chance.
_CONCLUSIVE_SYLLABLE_COUNT = 30


def find_plausible_encodings(data: bytearray) -> list[str]:
    """Return the code pages that decode the data to plausible text, one for each distinct text."""
    decoded: dict[str, str] = {}
    for encoding, is_plausible in _PLAUSIBILITY_CHECKS.items():
        text = data.decode(encoding, "replace")
        if "\ufffd" not in text and text not in decoded.values() and is_plausible(text):
            decoded[encoding] = text
    return list(decoded)


def guess_encoding(data: bytearray, candidates: list[str]) -> str | None:
    """Return the Korean or Western European code page if exactly one is convincing, else None."""
    is_korean = "cp949" in candidates and _is_common_korean(data.decode("cp949"))
    is_western = "cp1252" in candidates and re.search(
        "[a-zA-Z][À-ÿ]|[À-ÿ][a-zA-Z]|[^\0-\x7fÀ-ÿ]", data.decode("cp1252")
    )
    if is_korean == bool(is_western):
        return None
    return "cp949" if is_korean else "cp1252"


def find_sample_words(data: bytearray, encodings: list[str]) -> dict[str, str]:
    """Return a non-ASCII word for each encoding, so that the user can recognise the right one.

    It is the first word that no other encoding produces, if there is such a word.
    """
    words_by_encoding = {
        encoding: re.findall(r"[^\x00-\x7f][\w\x80-\uffff]{0,7}", data.decode(encoding, "ignore"))
        for encoding in encodings
    }
    counts = Counter(word for words in words_by_encoding.values() for word in set(words))
    return {
        encoding: min(words, key=counts.__getitem__, default="")
        for encoding, words in words_by_encoding.items()
    }


def _non_ascii_characters(text: str) -> set[str]:
    return set(re.findall(r"[^\x00-\x7f]", text))


def _make_byte_range_check(encoding: str, low: bytes, high: bytes) -> Callable[[str], bool]:
    """Return a check that 90% of a text's non-ASCII characters encode between `low` and `high`.

    An East Asian code page keeps its common characters together in one range.
    """

    def is_plausible(text: str) -> bool:
        codes = [character.encode(encoding, "replace") for character in _non_ascii_characters(text)]
        return sum(len(code) == 2 and low <= code <= high for code in codes) >= 0.9 * len(codes)

    return is_plausible


def _is_common_korean(text: str) -> bool:
    """Return whether the text's Hangul looks like real Korean.

    Half of all Chinese characters in GBK also decode as Hangul, but mostly as rare syllables.
    """
    is_common = [
        _is_common_syllable(character)
        for character in _non_ascii_characters(text)
        if "가" <= character <= "힣"
    ]
    return len(is_common) >= _CONCLUSIVE_SYLLABLE_COUNT or sum(is_common) >= 0.8 * len(is_common)


def _is_common_syllable(syllable: str) -> bool:
    code = ord(syllable) - ord("가")
    initial, vowel, final = code // 588, code // 28 % 21, code % 28
    return initial in _COMMON_INITIALS and vowel in _COMMON_VOWELS and final in _COMMON_FINALS


def _is_western(text: str) -> bool:
    """Return whether accented letters appear only among ASCII ones, as in Western languages."""
    # The second alternative matches misdecoded UTF-8, in a file that mixes encodings.
    return not re.search(r"[^\x00-\x7f]{4}|[ÂÃĂ][^\x00-\x7fÀ-ÿ]", text)


def _is_central_european(text: str) -> bool:
    """Return whether the text looks Western, with only letters and punctuation beyond ASCII."""
    return _is_western(text) and all(
        unicodedata.category(character)[0] in "LP" for character in _non_ascii_characters(text)
    )


def _is_cyrillic(text: str) -> bool:
    """Return whether all non-ASCII letters are Cyrillic, and no word mixes scripts or cases."""
    if re.search("[a-zA-Z][А-я]|[А-я][a-zA-Z]|[а-я][А-Я]", text):
        return False
    characters = "".join(_non_ascii_characters(text))
    return re.fullmatch("[А-яЁёІіЇїЄєҐґЎў«»№–—…“”’]*", characters) is not None


_PLAUSIBILITY_CHECKS: dict[str, Callable[[str], bool]] = {
    "cp1252": _is_western,
    "cp1250": _is_central_european,
    "cp1251": _is_cyrillic,
    "gbk": _make_byte_range_check("gb2312", b"\xa1\xa1", b"\xf7\xfe"),
    "big5": _make_byte_range_check("big5", b"\xa1\x40", b"\xc6\x7e"),
    "cp932": _make_byte_range_check("cp932", b"\x81\x40", b"\x98\x72"),
    "cp949": _make_byte_range_check("euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
}
