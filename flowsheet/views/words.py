"""Keys and paths in the words that engineers use."""

import re

from flowsheet.unit import Reading

_WORDS = {
    **{word.lower(): word for word in ("pH", "sCOD", "sBOD5", "KLa", "CH4", "CO2", "CO2e", "N2O")},
    **{word: word.upper() for word in ("cod", "bod5", "tss", "vss", "tkn", "mlss", "mlvss")},
    **{word: word.upper() for word in ("hrt", "srt", "sotr", "sote", "svi", "vfa", "vs", "h2s")},
    **{word: word.upper() for word in ("sbr", "mbbr", "baf", "chp", "do")},
    **{"nh4": "NH4-N", "no2": "NO2-N", "no3": "NO3-N", "po4": "PO4-P", "bod": "BOD5"},
    **{"tn": "total N", "tp": "total P", "ghg": "emissions"},
}
_SHARE = re.compile(r"(?i)\b(removal|share|fraction|destruction|recovery)\b")


def words(key: str) -> str:
    """As "NH4-N loading" for nh4_loading. A component keeps its name."""
    return " ".join(_WORDS.get(word, word) for word in re.split(r"(?<!\b[A-Z])(?<!_[A-Z])_| ", key))


def heading(key: str) -> str:
    text = words(key)
    return text if text[:4] != text[:4].lower() else text[:1].upper() + text[1:]


def path_words(path: str) -> str:
    """As "basin: volume" for basin.volume. The unit's name is the user's, and stays."""
    name, *keys = path.split(".")
    name = _WORDS[name] if name == "ghg" else name
    return f"{name}: {' '.join(words(key) for key in keys if key != 'out')}" if keys else name


def labelled(reading: Reading) -> tuple[str, object, str]:
    """Its label, value and unit of measure. A share is in per cent."""
    label = reading.label or heading(reading.name)
    if not reading.measure and isinstance(reading.value, float) and _SHARE.search(label):
        return label, 100 * reading.value, "%"
    return label, reading.value, reading.measure
