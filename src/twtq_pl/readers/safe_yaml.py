"""Loading YAML as plain data from the parser's events, with no code execution and bounded size.

PyYAML's own loaders read 1e-3 as text, 010 as 8 and `no` as false, keep the last of two equal
keys, and put no bound on nesting or aliases.
"""

import re
from collections.abc import Callable, Iterator

import yaml

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_YAML_DEPTH, MAX_YAML_NODES

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9_]{0,99})")
_REAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = [f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")]


def scalar_value(text: str) -> int | float | bool | str:
    """The value of an unquoted scalar."""
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _REAL.fullmatch(text):
        return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def load_yaml(text: str, scalar: Callable[[str], object] = scalar_value) -> object:
    """Load the single document in `text`. Keys stay strings; `scalar` converts unquoted values."""
    builder = _Builder(yaml.parse(text, _LOADER), scalar)
    try:
        documents = [document for document in builder.documents() if document is not None]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "nesting depth" in str(error.problem):  # PyYAML's own limit has no error class
            raise _too_deep(line) from None
        raise InputError(
            f"line {line} is not valid YAML ({error.problem}); check its quotes and brackets, "
            "and indent with spaces"
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("found a control character, which YAML forbids; remove it") from None
    if len(documents) > 1:
        raise InputError(f"found {len(documents)} YAML documents; keep one in a file")
    return documents[0] if documents else None


class _Builder:
    """Builds lists and dicts from events, within the limits on depth and on the node count."""

    def __init__(self, events: Iterator[yaml.Event], scalar: Callable[[str], object]) -> None:
        self._events, self._scalar = events, scalar
        self._anchors: dict[str, tuple[object, int, int]] = {}
        """For each anchor: its value, how many nodes that has, and how deep they nest."""
        self._nodes = self._deepest = 0

    def documents(self) -> Iterator[object]:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                yield self._node(event, 1)

    def _node(self, event: yaml.Event, depth: int) -> object:
        """Build the value that starts with this event."""
        line = _line_of(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor is None or event.anchor not in self._anchors:
                raise InputError(f"line {line}: *{event.anchor} has no complete anchor; add one")
            value, nodes, height = self._anchors[event.anchor]
            self._count_nodes(line, nodes, depth + height)
            return value
        assert isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if event.tag not in (None, "!", *_PLAIN_TAGS):
            raise InputError(f"line {line}: found the tag {event.tag}; only plain data is read")
        nodes_before, deepest_before, self._deepest = self._nodes, self._deepest, 0
        self._count_nodes(line, 1, depth)
        if isinstance(event, yaml.SequenceStartEvent):
            value = [self._node(inner, depth + 1) for inner in self._children()]
        elif isinstance(event, yaml.CollectionStartEvent):
            value = self._mapping(depth)
        elif event.style or event.tag == _PLAIN_TAGS[0]:
            value = event.value
        else:
            value = None if event.value in _NULLS else self._scalar(event.value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._nodes - nodes_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, object]:
        found: dict[str, object] = {}
        for key in self._children():
            line = _line_of(key)
            if not isinstance(key, yaml.ScalarEvent):
                raise InputError(f"line {line}: this key is not a word; write name: value")
            if key.value in found:
                raise InputError(f"line {line}: duplicate key {key.value!r}; keep one of them")
            found[key.value] = self._node(next(self._events), depth + 1)
        merged = found.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError("<< is not followed by a mapping; write <<: *anchor")
            found |= {key: value for key, value in defaults.items() if key not in found}
        return found

    def _count_nodes(self, line: int, nodes: int, depth: int) -> None:
        self._nodes += nodes
        self._deepest = max(self._deepest, depth)
        if depth > MAX_YAML_DEPTH:
            raise _too_deep(line)
        if self._nodes > MAX_YAML_NODES:
            raise LimitError(
                f"line {line}: over {MAX_YAML_NODES:,} values once aliases are expanded, the "
                "limit; use fewer"
            )


def _line_of(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _too_deep(line: int) -> LimitError:
    return LimitError(f"line {line}: nested over {MAX_YAML_DEPTH} deep, the limit; flatten it")
