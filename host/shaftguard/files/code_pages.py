"""Tells Windows code pages apart, which a file does not mark, by the alphabet of its words.

The signs that matter to a value (°, µ and the fixed space) are the same in all of them, so a
wrong choice can change only the letters of a name. Statistical detectors need more text than a
heading has: they take "Velocità" for Central European.
"""

import re

WESTERN = "cp1252"
_CYRILLIC = "cp1251"
# Each language's letters beyond ASCII, in the order in which the pages are tried.
_ALPHABETS = {
    WESTERN: (
        "äöüßé",  # German
        "àâçèéêëîïôùûüœ",  # French
        "àèéìòóù",  # Italian
        "áéíñóúü",  # Spanish
        "àáâãçéêíóôõú",  # Portuguese
        "åäæöøé",  # Nordic
    ),
    "cp1250": (
        "áäčďéěíľňóôřšťúůýž",  # Czech and Slovak
        "ąćęłńóśźż",  # Polish
        "áéíóöőúüű",  # Hungarian
        "čćđšž",  # Slovene and Croatian
        "ăâîşţ",  # Romanian
    ),
    "cp1254": ("âçğıİîöşûü",),  # Turkish
    _CYRILLIC: ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґў",),
}
# ³ is also the Polish ł, so it is a sign only after a unit of length.
_SIGNS = re.compile("[\xa0°µ·±×²½§©®€–—…‘’“”„«»]|(?<=[mnt])³|\\bØ\\b")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")


def foreign_words(text: str) -> list[str]:
    """Return the words that a code page could have changed."""
    return [word for word in _WORD.findall(_SIGNS.sub(" ", text)) if not word.isascii()]


def choose(data: bytes) -> str:
    """Return the first code page in which all the words are of one language, else the Western."""
    for page, alphabets in _ALPHABETS.items():
        words = foreign_words(data.decode(page, "replace"))
        letters = {letter for word in words for letter in word if not letter.isascii()}
        if all(_has_script_of(page, word) for word in words) and any(
            letters <= {*alphabet, *alphabet.upper()} for alphabet in alphabets
        ):
            return page
    return WESTERN


def misreadings(name: str) -> set[str]:
    """Return how a name reads if it was saved in one code page and is read in another."""
    saved = (name.encode(page, "ignore") for page in _ALPHABETS)
    whole = [data for data in saved if len(data) == len(name)]
    return {data.decode(page, "replace") for data in whole for page in _ALPHABETS}


def _has_script_of(page: str, word: str) -> bool:
    has_plain_letter = any(letter.isascii() for letter in word)
    return not has_plain_letter if page == _CYRILLIC else has_plain_letter or len(word) < 3
