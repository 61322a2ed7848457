"""Text as a list of meanings, by the words in ``vocabulary.toml``."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

_CHINESE = "\u4e00-\u9fff"
_CAMEL = re.compile(r"[A-Za-z\d]*[a-z]{2}[A-Z][A-Za-z\d]*")
_LONGEST = 8  # words in a phrase


class Term(NamedTuple):
    kind: str
    """"quantity", "role", "point", "flow_at" or "mark"; or "" for a word that is not known."""
    meaning: str
    text: str


@cache
def data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))


def words(text: str) -> list[str]:
    """Without case and accents. Each Chinese character is a word."""
    plain = unicodedata.normalize("NFKD", text[:200].casefold())
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.findall(rf"[{_CHINESE}]|[^\W_{_CHINESE}]+", plain)


@cache
def _phrases() -> dict[tuple[str, ...], list[Term]]:
    found: dict[tuple[str, ...], list[Term]] = {}
    for kind in ("quantity", "role", "point", "flow_at", "mark"):
        for meaning, listed in data()[kind].items():
            for phrase in listed.split("|"):
                found.setdefault(tuple(words(phrase)), [Term(kind, meaning, phrase)])
    for phrase, parts in data()["whole"].items():
        found[tuple(words(phrase))] = [found[(part,)][0] for part in parts.split()]
    return found


@lru_cache(maxsize=4096)
def terms(text: str) -> tuple[Term, ...]:
    """The longest phrases come first."""
    left, found = words(_CAMEL.sub(_parted, text)), list[Term]()
    while left:
        sizes = range(min(_LONGEST, len(left)), 0, -1)
        size = next((size for size in sizes if tuple(left[:size]) in _phrases()), 0)
        found += _phrases()[tuple(left[:size])] if size else _unglued(left[0]) or _led(left[0])
        left = left[size or 1 :]
    return tuple(found)


def _parted(match: re.Match[str]) -> str:
    return (
        match[0]
        if (match[0].casefold(),) in _phrases()
        else re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", match[0])
    )


def _unglued(word: str, depth: int = 3) -> list[Term]:
    """Known words that are written as one, such as "CODin" or "influentflow"."""
    if known := _phrases().get((word,)):
        return known
    for cut in range(min(len(word) - 1, 20), 1, -1) if depth > 1 else ():
        if not (head := _phrases().get((word[:cut],))):
            continue
        tail = word[cut:]
        if tail in ("i", "e", "o") and cut > 2 and head[0].kind == "quantity":
            return [*head, Term("", "", tail)]
        rest = _unglued(tail, depth - 1) if len(tail) > 1 and len(word) > 3 else []
        if rest and any(term.kind in ("quantity", "role") for term in (*head, *rest)):
            return [*head, *rest]
    return []


def _led(word: str) -> list[Term]:
    """An unknown word, which may start with the long name of a quantity."""
    for cut in range(min(len(word) - 1, 20), 7, -1):
        if (head := _phrases().get((word[:cut],))) and head[0].kind == "quantity":
            return [*head, Term("", "", word[cut:])]
    return [Term("", "", word)]


def meanings(text: str, kind: str) -> list[str]:
    return [term.meaning for term in terms(text) if term.kind == kind]


@cache
def months() -> dict[str, int]:
    listed = enumerate(data()["months"]["names"], 1)
    return {name: number for number, names in listed for name in names.split("|")}


def month_in(text: str) -> int | None:
    if found := re.search(r"(?<!\d)(1[0-2]|0?[1-9])\s*月", text):
        return int(found[1])
    said = [*re.findall(r"[^\W\d]+", " ".join(words(text))), *re.findall(r"[一-十]+月", text)]
    return next((months()[word] for word in said if word in months()), None)
