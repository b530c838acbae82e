"""CCSDS Orbit Mean-Elements Messages as JSON, CSV or XML, the way CelesTrak and Space-Track serve them."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from sgp4.api import WGS72, Satrec

from chansim.errors import ScenarioError, blamed_on
from chansim.formats.text import parse_xml
from chansim.formats.tle import catalogue_number, checked
from chansim.world.orbits import ElementSet, as_utc

Fields = dict[str, str]
Records = Iterator[tuple[str, Fields]]  # each with the words that locate it in the file

_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_STRUCTURED = re.compile(r"\s*(<|\{|\[\s*[{\]])")
_CSV_HEADER = re.compile(r"""mean[_ ]motion["' ]*([,;\t|])|([,;\t|])["' ]*mean[_ ]motion""", re.IGNORECASE)
# Elements fitted to anything else give wrong positions in SGP4, with no sign of it.
_ASSUMED = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
}


def recognises(text: str) -> bool:
    return bool(_STRUCTURED.match(text) or _CSV_HEADER.search(text, 0, 10_000))


def read(text: str) -> list[ElementSet]:
    reader = {"<": _xml_records, "[": _json_records, "{": _json_records}.get(text.lstrip()[0], _csv_records)
    element_sets = []
    for where, fields in reader(text):
        with blamed_on(where):
            element_sets.append(_element_set(fields))
    return element_sets


def _fields(pairs: Iterable[tuple[str, object]]) -> Fields:
    """Keys as the standard spells them, and values as trimmed text. A blank value is no value."""
    texts = ((key, "" if value is None else str(value).strip()) for key, value in pairs)
    return {"_".join(key.upper().split()): value for key, value in texts if value}


def _xml_records(text: str) -> Records:
    for count, segment in enumerate(parse_xml(text).iter("segment"), 1):
        yield f"element set {count}", _fields((element.tag, element.text) for element in segment.iter())


def _json_records(text: str) -> Records:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(f"broken JSON ({error}). Correct it, or download the file again.") from None
    for count, record in enumerate(document if isinstance(document, list) else [document], 1):
        yield f"element set {count}", _fields(record.items() if isinstance(record, dict) else [])


def _csv_records(text: str) -> Records:
    found = _CSV_HEADER.search(text)
    delimiter = (found[1] or found[2]) if found else ","
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    header: list[str] = []
    try:
        for row in rows:
            where = f"line {rows.line_num}"
            if not "".join(row).strip() or row[0].startswith("#") or row == header:
                continue
            if not header:  # what stands above the header is a title
                header = row if "MEAN_MOTION" in _fields(zip(row, row, strict=True)) else []
            elif any(map(str.strip, row[len(header) :] + header[len(row) :])):
                raise ScenarioError(
                    f"{where}: has {len(row)} cells, but the header has {len(header)}. Complete or remove the line."
                )
            else:
                yield where, _fields(zip(header, row, strict=False))
    except csv.Error as error:
        raise ScenarioError(f"line {rows.line_num}: broken CSV ({error}). Check its quotation marks.") from None


def _element_set(fields: Fields) -> ElementSet:
    for key, allowed in _ASSUMED.items():
        if fields.get(key, allowed[0]).upper() not in allowed:
            raise ScenarioError(f"{key} is {fields[key]!r}, but must be {allowed[0]}. Use elements made for SGP4.")
    number = catalogue_number(_text(fields, "NORAD_CAT_ID").removesuffix(".0"))
    if number is None:
        raise ScenarioError(f"NORAD_CAT_ID is {fields['NORAD_CAT_ID']!r}. Give a whole number.")
    epoch = _epoch(_text(fields, "EPOCH"))
    satrec = Satrec()
    satrec.sgp4init(
        WGS72,
        "i",
        0,  # the catalogue number, which SGP4 does not use and cannot hold above 339999
        (epoch - _SGP4_DAY_ZERO) / timedelta(days=1),
        _number(fields, "BSTAR", -1e3, 1e3),
        0.0,  # nor does it use the two derivatives of mean motion
        0.0,
        _number(fields, "ECCENTRICITY", 0, 1),
        math.radians(_number(fields, "ARG_OF_PERICENTER", -360, 360)),
        math.radians(_number(fields, "INCLINATION", 0, 180)),
        math.radians(_number(fields, "MEAN_ANOMALY", -360, 360)),
        _number(fields, "MEAN_MOTION", 0, 20) * math.tau / 1440,
        math.radians(_number(fields, "RA_OF_ASC_NODE", -360, 360)),
    )
    return checked(ElementSet(fields.get("OBJECT_NAME", ""), number, epoch, satrec))


def _text(fields: Fields, key: str) -> str:
    if key not in fields:
        raise ScenarioError(f"{key} is missing. Add it, or download the elements again as OMM or TLE.")
    return fields[key]


def _number(fields: Fields, key: str, lowest: float, highest: float) -> float:
    text = _text(fields, key)
    try:
        # No element reaches the thousands, so a comma can only be a decimal one.
        value = float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        value = math.nan
    if not lowest <= value <= highest:
        raise ScenarioError(f"{key} is {text!r}. Give a number from {lowest:g} to {highest:g}.")
    return value


def _epoch(text: str) -> datetime:
    try:
        if ordinal := re.fullmatch(r"(\d{4}-\d{3})(T.+)", text):  # the standard also allows a day of the year
            text = f"{datetime.strptime(ordinal[1], '%Y-%j'):%Y-%m-%d}{ordinal[2]}"
        # A spreadsheet may cut the seconds off, and a low satellite covers 450 km in a minute.
        if re.search(r"\d:\d\d:\d\d", text):
            return as_utc(datetime.fromisoformat(text.upper().removesuffix("UTC").strip()))
    except (ValueError, OverflowError):
        pass
    raise ScenarioError(f"EPOCH is {text!r}. Write it in full, like 2026-04-27T10:38:42.298368 (UTC).")
