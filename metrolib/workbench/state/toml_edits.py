"""Changing one key of a TOML text. Every other line, and every comment, stays where it was.

tomlkit edits the values. It counts a comment above a heading to the table before, so the lines are placed here.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Item

from metrolib.workbench.state.key_paths import KeyPath, starts_with, value_at
from metrolib.workbench.state.toml_statements import Statement, statements

_TABLES_BY_NAME = ("inputs", "fits")
"""Each of their entries gets a heading of its own, as in [inputs.V]."""


def with_value(text: str, path: KeyPath, value: Any) -> str:
    """The text with a key set. Tables on the way are made, and an index one past a list's end adds to the list."""
    data = tomllib.loads(text)
    path, value = _from_first_missing(data, path, value)
    lines = statements(text)
    for place, line in enumerate(lines):
        if line.kind == "key" and starts_with(path, line.path):
            return _replaced(lines, place, _with_inner_value(line, path[len(line.path) :], value))
    if value_at(data, path) is None:
        return _added(lines, path, value)
    if isinstance(path[-1], int):  # a block keeps its place in its list
        old = value_at(data, path)
        for name in old:
            text = text if name in value else without(text, (*path, name))
        for name, item in value.items():
            text = text if old.get(name) == item else with_value(text, (*path, name), item)
        return text
    return with_value(without(text, path), path, value)


def with_item(text: str, path: KeyPath, item: Any) -> str:
    """The text with one more item in a list. A lone table or value becomes the first item."""
    present = value_at(tomllib.loads(text), path)
    if isinstance(present, list):
        return with_value(text, (*path, len(present)), item)
    lines = statements(text)
    for place, line in enumerate(lines):
        if line.kind == "heading" and line.path == path:
            doubled = re.sub(r"\[(.*?)\]", r"[[\1]]", line.text, count=1)
            return with_value(_replaced(lines, place, doubled), (*path, 1), item)
    return with_value(text, path, [item] if present is None else [present, item])


def without(text: str, path: KeyPath) -> str:
    """The text without a key. A table goes with its own comments."""
    if value_at(tomllib.loads(text), path) is None:
        return text
    lines = statements(text)
    for place, line in enumerate(lines):
        if line.kind == "key" and line.path == path:
            return _replaced(lines, place, _placeholder(line))
        if line.kind == "key" and starts_with(path, line.path):
            return _replaced(lines, place, _with_inner_value(line, path[len(line.path) :], None))
    texts = [line.text for line in lines]
    for place, line in enumerate(lines):
        if line.kind == "key" and starts_with(line.path, path):
            texts[place] = ""
        elif line.kind == "heading" and starts_with(line.path, path):
            start = _start_of_comments_above(lines, place)
            end = _end_of_keys(lines, line.path)
            texts[start:end] = [""] * (end - start)
            if start and lines[start - 1].kind == "blank" and (end == len(lines) or lines[end].kind == "blank"):
                texts[start - 1] = ""
    return "".join(texts)


def cleared(text: str, path: KeyPath) -> str:
    """The text without a key, and without the tables that this leaves empty and that no comment is about."""
    text = without(text, path)
    path = path[:-1]
    while path and isinstance(path[-1], str) and value_at(tomllib.loads(text), path) == {}:
        if _has_comment(statements(text), path):
            break
        text = without(text, path)
        path = path[:-1]
    return text


def _has_comment(lines: list[Statement], table: KeyPath) -> bool:
    """Whether a comment stands on a table's heading, or right above or below it."""
    for place, line in enumerate(lines):
        if line.kind == "heading" and line.path == table:
            around = lines[max(place - 1, 0) : place + 2]
            return "#" in line.text or any(each.kind == "comment" for each in around)
    return False


def merged(text: str, path: KeyPath, keys: Mapping[str, Any]) -> str:
    """The text with more keys in the table at `path`: tables are merged, and blocks are added to their lists."""
    for name, value in keys.items():
        here = (*path, name)
        present = value_at(tomllib.loads(text), here)
        if isinstance(value, Mapping) and isinstance(present, list) and len(present) == 1:
            text = merged(text, (*here, 0), value)
        elif isinstance(value, Mapping) and isinstance(present, Mapping):
            text = merged(text, here, value)
        elif _is_blocks(value):
            for block in value:
                text = with_item(text, here, block)
        else:
            text = with_value(text, here, value)
    return text


def _from_first_missing(data: Any, path: KeyPath, value: Any) -> tuple[KeyPath, Any]:
    """The same change, made at the first step of the path that the data lack."""
    while len(path) > 1:
        parent = value_at(data, path[:-1])
        if isinstance(parent, dict | list):
            break
        if isinstance(path[-1], int):
            value = [value]
        elif parent is None:
            value = {path[-1]: value}
        else:  # a bare value becomes the `value` of a table
            value = {"value": parent, path[-1]: value}
        path = path[:-1]
    return path, value


def _replaced(lines: list[Statement], place: int, text: str) -> str:
    return "".join(text if index == place else line.text for index, line in enumerate(lines))


def _inserted(lines: list[Statement], place: int, text: str) -> str:
    texts = [line.text for line in lines]
    return "".join([*texts[:place], text, *texts[place:]])


def _item(value: Any) -> Item:
    """A value as it is written on one line."""
    if isinstance(value, Item):
        return value
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(name)} = {_item(item).as_string()}" for name, item in value.items())
        return tomlkit.value(f"{{ {pairs} }}" if pairs else "{}")
    if isinstance(value, list | tuple):
        items = [_item(item).as_string() for item in value]
        if _is_blocks(value):
            return tomlkit.value("[\n" + "".join(f"  {item},\n" for item in items) + "]")
        return tomlkit.value(f"[{', '.join(items)}]")
    if isinstance(value, str):
        return tomlkit.value(_quoted(value))
    item: Item = tomlkit.item(value)
    return item


def _quoted(text: str) -> str:
    # tomlkit writes an escape character as \e, which only TOML 1.1 reads.
    text = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda found: f"\\u{ord(found[0]):04x}", text) + '"'


def _key(*names: str | int) -> str:
    texts = [name for name in names if isinstance(name, str)]
    return ".".join(name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name) for name in texts)


def _is_blocks(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(item, Mapping) for item in value)


def _with_inner_value(line: Statement, inner: KeyPath, value: Any) -> str:
    """A key's line with its value, or a part of it, replaced; None takes that part out."""
    start, rest = line.key_and_value
    document = tomlkit.parse(f"v = {rest}")
    *way, last = ("v", *inner)
    holder: Any = document
    outer: Any = None
    for step in way:
        outer, holder = holder, holder[step]
    if isinstance(holder, Mapping) and way:  # written afresh, as tomlkit spaces an edited inline table unevenly
        items = {**{name: _as_typed(holder, name) for name in holder}, last: value}
        outer[way[-1]] = _item({name: item for name, item in items.items() if item is not None})
    elif value is None:
        del holder[last]
    elif last == len(holder):
        holder.append(_item(value))
    else:
        holder[last] = _item(value)
    return start + document.as_string().removeprefix("v = ")


def _as_typed(table: Any, name: str) -> Any:
    """An inline table's value with the spelling that it has, such as 1.50 or 1e-6."""
    value = table[name]
    return {inner: _as_typed(value, inner) for inner in value} if isinstance(value, Mapping) else value


def _placeholder(line: Statement) -> str:
    """What is left of a removed key: its comment, which the key gets back when it is set again."""
    start, rest = line.key_and_value
    item = tomlkit.parse(f"v = {rest}").item("v")
    comment = item.trivia.comment if isinstance(item, Item) else ""
    return f"# {start.strip()}  {comment}\n" if comment else ""


def _end_of_keys(lines: list[Statement], table: KeyPath) -> int:
    """The place after the last key under a heading."""
    own = [place for place, line in enumerate(lines) if line.table == table and line.kind in ("heading", "key")]
    if own:
        return own[-1] + 1
    headings = (place for place, line in enumerate(lines) if line.kind == "heading")
    first = next(headings, None)
    return len(lines) if first is None else _start_of_comments_above(lines, first)


def _start_of_comments_above(lines: list[Statement], place: int) -> int:
    start = place
    while start and lines[start - 1].kind == "comment":
        start -= 1
    return start or place  # the comments that open a file are about the whole of it


def _added(lines: list[Statement], path: KeyPath, value: Any) -> str:
    """The text with a key that it lacks, in a table or list that it has."""
    parent = path[:-1]
    if isinstance(path[-1], int):
        return _with_blocks(lines, parent, _block(parent, value, listed=True))
    headed = not parent or any(line.kind == "heading" and line.path == parent for line in lines)
    dotted = [
        place
        for place, line in enumerate(lines)
        if line.kind == "key" and starts_with(line.path, parent) and len(line.table) < len(parent)
    ]
    if dotted:
        key = _key(*path[len(lines[dotted[-1]].table) :])
        return _inserted(lines, dotted[-1] + 1, f"{key} = {_item(value).as_string()}\n")
    if not parent and _is_blocks(value):
        return _with_blocks(lines, (), "".join(_block(path, block, listed=True) for block in value))
    if not parent and path[0] in _TABLES_BY_NAME and isinstance(value, Mapping) and _is_blocks([*value.values()]):
        return _with_blocks(lines, (), "".join(_block((*path, name), block) for name, block in value.items()))
    if isinstance(value, Mapping) and not (parent and headed):
        return _with_blocks(lines, parent, _block(path, value))
    if not headed:  # so far the table has only headings below it, as [a] has in [a.b]
        return _with_blocks(lines, parent, _block(parent, {path[-1]: value}))
    assignment = f"{_key(path[-1])} = {_item(value).as_string()}"
    waiting = re.compile(rf"# {re.escape(_key(path[-1]))} =\s*(#.*)\n")
    for place, line in enumerate(lines):
        if line.table == parent and (found := waiting.fullmatch(line.text)):
            return _replaced(lines, place, f"{assignment}  {found[1].replace('FILL IN: ', '')}\n")
    return _inserted(lines, _end_of_keys(lines, parent), f"{assignment}\n")


def _block(path: KeyPath, keys: Mapping[Any, Any], *, listed: bool = False) -> str:
    heading = f"[[{_key(*path)}]]" if listed else f"[{_key(*path)}]"
    return f"\n{heading}\n" + "".join(f"{_key(name)} = {_item(value).as_string()}\n" for name, value in keys.items())


def _with_blocks(lines: list[Statement], within: KeyPath, text: str) -> str:
    """The text with headed blocks after all that `within` holds; comments that follow its last key stay with it."""
    own = [place for place, line in enumerate(lines) if line.path and starts_with(line.path, within)]
    if not within or not own:
        return _inserted(lines, len(lines), text)
    following = (place for place, line in enumerate(lines) if place > own[-1] and line.kind == "heading")
    heading = next(following, None)
    end = len(lines) if heading is None else _start_of_comments_above(lines, heading)
    while lines[end - 1].kind == "blank":
        end -= 1
    return _inserted(lines, end, text)
