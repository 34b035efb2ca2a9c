"""Parsing JSON, YAML, AMPL and MiniZinc text into a document of lists and dicts."""

import json
import re
from io import StringIO
from itertools import islice

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_YAML_NODES
from twtq_pl.readers.cells.grid import StoredNumber
from twtq_pl.readers.files import decode, decode_double_byte
from twtq_pl.readers.formats.ampl import parse_ampl
from twtq_pl.readers.safe_yaml import load_yaml, scalar_value

_JSON_START = re.compile(r'\s*(\{|\[\s*[\[{"\]]|\[\s*$)')
_STRING_COMMENT_OR_TRAILING_COMMA = re.compile(
    r'("(?:[^"\\\n]|\\.)*+"?)|//[^\n]*|/\*.*?(?:\*/|\Z)|,(?=\s*[\]}])', re.DOTALL
)
_BLANKS = re.compile(r"\s*")
_YAML_LINE = re.compile(r"\s*(-(\s|$)|---|%YAML|[^,;\t:]+:(\s|$)|[\[\]{}])")
_ARRAY_ASSIGNMENT = re.compile(r"(^|; )[ \t]*\w+[ \t]*=\s*\[", re.MULTILINE)
_MINIZINC_MATRIX = re.compile(r"\[\|([^\[\]]*)\|\]")


def parse_encoded_document(content: bytes, code_page: str | None) -> tuple[object, list[str]]:
    """Return a file's document (None for other text), and the `reading` lines on its encoding."""
    text, reading = decode(content, code_page)
    try:
        return _parse_document(text), reading
    except InputError:
        if code_page or not (decoded := decode_double_byte(content)):
            raise
    return _parse_document(decoded[0]), decoded[1]


def _parse_document(text: str) -> object:
    """Parse the document in `text`, keeping its numbers as written. Return None for other text."""
    lines = (line for line in StringIO(text) if line.strip() and line.lstrip()[0] not in "#/")
    first_lines = [line[:1000] for line in islice(lines, 50)]
    if parameters := parse_ampl(text):
        return parameters
    if not first_lines:
        return None
    if _JSON_START.match(first_lines[0]):
        return _parse_json_or_flow_yaml(text)
    if _ARRAY_ASSIGNMENT.search("".join(first_lines)):
        return load_yaml(_assignments_as_yaml(text), _as_written)
    if sum(1 for line in first_lines if _YAML_LINE.match(line)) > 0.7 * len(first_lines):
        return load_yaml(text, _as_written)
    return None


def _parse_json_or_flow_yaml(text: str) -> object:
    try:
        return _parse_json(text)
    except json.JSONDecodeError as error:
        try:  # single quotes and bare keys make it YAML
            return load_yaml(text, _as_written)
        except LimitError:
            raise
        except InputError:
            raise InputError(
                f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); "
                "check its quotes, commas and brackets"
            ) from None


def _parse_json(text: str) -> object:
    """Parse JSON that may have comments, trailing commas, or one value on each line."""
    if text.count("{") + text.count("[") > MAX_YAML_NODES:
        raise LimitError(f"found over {MAX_YAML_NODES:,} JSON values, the limit; use fewer")
    decoder = json.JSONDecoder(
        parse_float=StoredNumber,
        parse_int=str,
        parse_constant=str,
        object_pairs_hook=_without_duplicate_keys,
        strict=False,
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError:
            # Strings are kept, and so are line breaks, for the line numbers in messages.
            text = _STRING_COMMENT_OR_TRAILING_COMMA.sub(
                lambda found: found[1] or "\n" * found[0].count("\n"), text
            )
        values, position = [], 0
        while (blanks := _BLANKS.match(text, position)) and blanks.end() < len(text):
            value, position = decoder.raw_decode(text, blanks.end())
            values.append(value)
        return values[0] if len(values) == 1 else values
    except RecursionError:
        raise LimitError("the JSON is nested deeper than the limit; flatten it") from None


def _without_duplicate_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"duplicate key {key[:60]!r} in one JSON object; keep one")
        found[key] = value
    return found


def _assignments_as_yaml(text: str) -> str:
    """Rewrite the `p = [7, 3];` of MiniZinc and OPL as `p: [7, 3]`."""
    text = _MINIZINC_MATRIX.sub(lambda rows: f"[[{rows[1].replace('|', '], [')}]]", text)
    text = re.sub(r"(?m)^ +", "", re.sub(r";|%.*", "\n", text.replace("\t", " ")))
    return re.sub(r"\s=\s*|=\s*", ": ", text)


def _as_written(text: str) -> str:
    return StoredNumber(text) if isinstance(scalar_value(text), float) else text
