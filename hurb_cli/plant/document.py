"""A YAML file as plain data in which every value is still text, with the line of each key.

YAML 1.1 would read `NO` as false, `010` as 8 and `1:30` as 90. Here the schema alone decides
what is a number.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from hurb_cli.errors import InputError

MAX_BYTES = 256_000
MAX_DEPTH = 16
MAX_VALUES = 50_000
"""Counted with every alias written out, and a long text as one value for each 10 characters."""

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS = tuple(f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map", "int", "float"))
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_TAB_WIDTHS = (2, 4, 8)
_SYNTAX_CURE = (
    "Check the indentation, the brackets and the space after each colon, "
    "and put 'single quotes' round text that holds punctuation or backslashes."
)


@dataclass(frozen=True)
class Fault:
    place: Place
    text: str
    """What is wrong, and the cure."""
    line: int | None = None

    def __str__(self) -> str:
        key = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in self.place)[1:]
        line = f"line {self.line}" if self.line else ""
        where = ", ".join(filter(None, (line, printable(key, 120))))
        return f"{where}: {self.text}" if where else self.text


@dataclass
class Document:
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)

    def line_of(self, place: Place) -> int | None:
        """The line of the key, or of the nearest section that holds it."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place)


def printable(text: str, length: int = 60) -> str:
    """The user's text, cut short and without characters that would drive a terminal."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:length])
    return shown + "…" * (len(text) > length)


def read_document(path: Path) -> Document:
    text = _decode(_read_bytes(path), path)
    readings: list[Document] = []
    errors: list[_Refusal] = []
    # Editors differ on a tab's width, so the file must mean one thing at all the usual ones.
    for variant in dict.fromkeys(_with_spaces(text, width) for width in _TAB_WIDTHS):
        try:
            readings.append(_parse(variant))
        except _Refusal as error:
            errors.append(error)
    if not readings:
        raise InputError(f"{path}: {errors[0]}")
    if any(other.data != readings[0].data for other in readings):
        line = text.count("\n", 0, text.index("\t")) + 1
        raise InputError(
            f"{path}: line {line}: tabs and spaces are mixed, and the nesting depends on "
            "the width of a tab. Indent with spaces alone."
        )
    return readings[0]


class _Refusal(Exception):
    """The file cannot be read any further."""


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). "
            "Give the path of a plant file; `hurb init` writes one."
        ) from error
    if len(raw) > MAX_BYTES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_BYTES // 1000} kB for a plant file. "
            "Series belong in files of their own, named under `data`."
        )
    return raw


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32", "replace")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif 0 in raw[:2]:
        text = raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", "replace")
    else:
        try:
            text = raw.decode()
        except UnicodeDecodeError as error:
            if not _looks_western(raw):
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}: line {line}: the text is not UTF-8. Save the file as UTF-8."
                ) from error
            text = raw.decode("cp1252", "replace")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _looks_western(raw: bytes) -> bool:
    """Notepad's "ANSI" in Western Europe: a few accents in a row at most, and none in UTF-8."""
    return raw.decode(errors="ignore").isascii() and not re.search(rb"[\x80-\xff]{4}", raw)


def _with_spaces(text: str, tab_width: int) -> str:
    """YAML knows no other blank than the space; editors and web pages supply others."""
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda indent: indent[0].expandtabs(tab_width), text)
    blanks = r"(?m)(?:^|(?<=[:,-]))[ \xa0]+"
    return re.sub(blanks, lambda run: " " * len(run[0]), text.replace("\t", " "))


class _Loader(yaml.BaseLoader):
    depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _too_deep(self.line + 1)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _too_deep(line: int) -> _Refusal:
    return _Refusal(
        f"line {line}: nested deeper than the limit of {MAX_DEPTH} levels. "
        "Check the brackets, and that no alias stands inside its own anchor."
    )


def _parse(text: str) -> Document:
    try:
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise _Refusal(_syntax_message(error)) from error
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise _Refusal(
            f"line {line}: holds a control character. Save the plant file as plain text in UTF-8."
        ) from error
    except (ValueError, OverflowError) as error:  # PyYAML lets a bad "\U…" escape through
        raise _Refusal(f"not valid YAML ({error}). {_SYNTAX_CURE}") from error
    builder = _Builder()
    builder.document.data = None if root is None else builder.build(root, (), 0)
    return builder.document


def _syntax_message(error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    context = error.context or ""
    if context and error.context_mark:
        context += f" from line {error.context_mark.line + 1}"
    problem = ", ".join(filter(None, (context, error.problem)))
    return f"line {line}: not valid YAML ({printable(problem, 200)}). {_SYNTAX_CURE}"


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


class _Builder:
    """Writes out the nodes, aliases and `<<` merges included, within the limits."""

    def __init__(self) -> None:
        self.document = Document()
        self.count = 0

    def build(self, node: yaml.Node, place: Place, depth: int) -> Any:
        self._spend(node, depth)
        if node.tag not in _TAGS:
            self._fault(place, f"the tag {printable(node.tag)} is not allowed. Remove it.", node)
        if isinstance(node, yaml.ScalarNode):
            return self._text(node, place)
        if isinstance(node, yaml.SequenceNode):
            entries = {i: (item, item) for i, item in enumerate(node.value)}
            return list(self._build_all(entries, place, depth).values())
        return self._build_all(self._entries(node, place, depth), place, depth)

    def _text(self, node: yaml.ScalarNode, place: Place) -> str | None:
        if _CONTROL.search(node.value):
            text = "holds a control character. Put a Windows path between 'single quotes'."
            self._fault(place, text, node)
        return None if node.style is None and node.value in _NULLS else str(node.value).strip()

    def _build_all(
        self, entries: dict[Any, tuple[yaml.Node, yaml.Node]], place: Place, depth: int
    ) -> dict[Any, Any]:
        built = {}
        for name, (key, value) in entries.items():
            self.document.lines[(*place, name)] = _line(key)
            built[name] = self.build(value, (*place, name), depth + 1)
        return built

    def _entries(
        self, node: yaml.Node, place: Place, depth: int
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in _join_split_numbers(node.value):
            self._spend(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                self._fault(place, "a key must be a plain name. Check the brackets.", key)
            elif key.value == "<<" and key.style is None:
                merged = self._merged(value, place, depth + 1) | merged
            elif (name := key.value.strip()) in own:
                text = f"also given on line {_line(own[name][0])}. Remove or rename one of the two."
                self._fault((*place, name), text, key)
            else:
                own[name] = key, value
        return merged | own

    def _merged(
        self, node: yaml.Node, place: Place, depth: int
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        entries: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for part in node.value if isinstance(node, yaml.SequenceNode) else [node]:
            self._spend(part, depth)
            if isinstance(part, yaml.MappingNode):
                entries = self._entries(part, place, depth) | entries
            else:
                self._fault(place, "`<<` takes a section. Write it as `<<: *anchor`.", part)
        return entries

    def _spend(self, node: yaml.Node, depth: int) -> None:
        self.count += 1 + (len(node.value) // 10 if isinstance(node, yaml.ScalarNode) else 0)
        if depth > MAX_DEPTH:
            raise _too_deep(_line(node))
        if self.count > MAX_VALUES:
            raise _Refusal(
                f"line {_line(node)}: with its aliases written out, the file is past the limit "
                f"of {MAX_VALUES:,} keys and values. Use fewer aliases."
            )

    def _fault(self, place: Place, text: str, node: yaml.Node) -> None:
        self.document.faults.append(Fault(place, text, _line(node)))


def _join_split_numbers(
    pairs: list[tuple[yaml.Node, yaml.Node]],
) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    """Mend `{cost: 610,84}`, which YAML reads as a cost of 610 and a key 84 without a value."""
    position = 0
    while position < len(pairs):
        key, value = pairs[position]
        position += 1
        while position < len(pairs) and _continues(value, *pairs[position]):
            rest = pairs[position][0]
            value = yaml.ScalarNode(
                value.tag, f"{value.value},{rest.value}", value.start_mark, rest.end_mark
            )
            position += 1
        yield key, value


def _continues(value: yaml.Node, next_key: yaml.Node, next_value: yaml.Node) -> bool:
    return (
        all(isinstance(node, yaml.ScalarNode) for node in (value, next_key, next_value))
        and next_key.start_mark.index == value.end_mark.index + 1
        and next_value.value == ""
        and value.value[-1:].isdigit()
        and next_key.value[:1].isdigit()
    )
