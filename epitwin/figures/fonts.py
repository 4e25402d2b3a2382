"""Installed fonts for the characters that Matplotlib's own lack, chosen text by text."""

import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

_COLOUR = 1 << 14
"""FreeType's flag for a font of coloured pictures, which Matplotlib draws blank or not at all."""
_MOST_NAMED = 8


def provide(artist: Artist) -> None:
    """Give each of its texts the fonts that it needs, and warn of what no font has."""
    lacking: set[str] = set()
    for text in (each for each in _texts(artist) if not each.get_text().isascii()):
        own = font_manager.findfont(text.get_fontproperties())
        families, lost = _fallbacks(own, frozenset(text.get_text()))
        if families:  # few of them have a bold, and Matplotlib would complain of that
            every = list(dict.fromkeys([*text.get_fontfamily(), *families]))
            text.set(fontfamily=every, fontweight="normal")
        lacking |= lost
    if lacking:
        _warn(frozenset(lacking))


def _texts(artist: Artist) -> Iterator[Text]:
    if isinstance(artist, Text):
        yield artist
    elif isinstance(artist, Axis):
        yield artist.label
        # Any other ticks are numbers or dates, and slow to list.
        if isinstance(artist.get_major_locator(), FixedLocator):
            yield from artist.get_majorticklabels()
    else:
        for child in artist.get_children():
            yield from _texts(child)


@cache
def _warn(lacking: frozenset[str]) -> None:
    """Once, and not for each figure or frame."""
    named = ", ".join(f"{each} (U+{ord(each):04X})" for each in sorted(lacking)[:_MOST_NAMED])
    warnings.warn(
        f"No installed font that Matplotlib can use has {named}"
        f"{' and more' * (len(lacking) > _MOST_NAMED)}, so pictures show a box for each. "
        "Install one that does, such as a Noto font, or change the name.",
        stacklevel=1,
    )


@cache
def _fallbacks(own: str, characters: frozenset[str]) -> tuple[list[str], set[str]]:
    """The families to add to the font in the file `own`, and the characters still lacking."""
    visible = {each for each in characters if unicodedata.category(each) not in ("Cc", "Cf")}
    lacking, families = visible - _among(own, visible), []
    for entry in _installed() if lacking else ():
        if found := _among(entry.fname, lacking):
            # Matplotlib's list is as old as its cache. This adds to it in memory alone.
            if all(known.fname != entry.fname for known in fontManager.ttflist):
                fontManager.addfont(entry.fname)
            families.append(entry.name)
            if not (lacking := lacking - found):
                break
    return families, lacking


def _among(path: str, characters: set[str]) -> set[str]:
    font = FT2Font(path)
    return {each for each in characters if font.get_char_index(ord(each))}


@cache
def _installed() -> list[FontEntry]:
    """Upright, regular and sans-serif first."""
    entries = []
    for path in {*font_manager.findSystemFonts(), *(str(e.fname) for e in fontManager.ttflist)}:
        with suppress(OSError, RuntimeError, ValueError):  # damaged, gone, or of bitmaps alone
            font = FT2Font(path)
            flags: Any = getattr(font.face_flags, "value", font.face_flags)
            # A font of last resort claims every character, and has a box for each.
            if not flags & _COLOUR and "lastresort" not in font.family_name.lower().replace(
                " ", ""
            ):
                entries.append(font_manager.ttfFontProperty(font))
    return sorted(
        entries, key=lambda e: (e.style != "normal", e.weight != 400, "Sans" not in e.name, e.fname)
    )
