"""Changing single keys in a protocol's text. Every other character stays as it was typed."""

import json
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import yaml

from psyloop.errors import UserError
from psyloop.protocol.document import parse_document

Keys = Sequence[str]


def as_flow(value: Any) -> str:
    """Plain lists, mappings and text as one line of YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_flow(k)}: {as_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_flow, value))}]"
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    is_plain = re.fullmatch(r"-?[\w./+]([\w ./+()'-]*[\w./+)-])?", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def with_key(text: str, keys: Keys, value: Any) -> str:
    """The text in which the nested `keys` have this plain value."""
    mapping, pair, rest = _found(text, keys)
    if pair:
        old = pair[1].value
        kept = {"trials": old} if rest and pair[0].value == "practice" and old else {}
        return _checked(text, _replaced(text, pair, _nested(rest, value, kept)), keys)
    if mapping.flow_style:
        at = _end(text, mapping.value[-1]) if mapping.value else mapping.end_mark.index - 1
        new = ", " * bool(mapping.value) + as_flow(_nested(rest, value))[1:-1]
    else:
        at, indent = _line_end(text, _end(text, mapping.value[-1])), mapping.value[0][0].start_mark
        lines = (f"\n{' ' * (indent.column + 2 * n)}{as_flow(key)}:" for n, key in enumerate(rest))
        new = f"{''.join(lines)} {as_flow(value)}"
    return _checked(text, text[:at] + new + text[at:], keys)


def without_key(text: str, keys: Keys, depth: int) -> str:
    """A section that would be left empty goes too, unless it is one of the first `depth`."""
    mapping, pair, rest = _found(text, keys)
    if not pair or (rest and [pair[0].value, *rest] != ["practice", "trials"]):
        return text
    if len(mapping.value) == 1 and len(keys) - len(rest) > depth + 1:
        return without_key(text, keys[: -1 - len(rest)], depth)
    start, end = pair[0].start_mark.index, _end(text, pair)
    if mapping.flow_style:
        before, after = re.sub(r",\s*$", "", text[:start]), text[end:]
        after = re.sub(r"^\s*,\s*", "", after) if before.rstrip().endswith("{") else after
        return _checked(text, before + after, keys)
    line, stop = start - pair[0].start_mark.column, _line_end(text, end)
    comments = "".join(f"{text[line:start]}{one}\n" for one in _comments(text, pair, stop))
    return _checked(text, text[:line] + comments + text[stop + 1 :], keys)


def with_study(text: str, name: str, source: str, copied: str) -> str:
    """The text with a copy of a study of `source` after its last, comments and all."""
    pair: Any = _found(source, ["studies", copied])[1]
    first = _line_end(source, pair[0].end_mark.index) + 1
    body = textwrap.dedent(source[first : _line_end(source, _end(source, pair))])
    if not (own := _found(text, ["studies"])[1]):
        return with_study(f"{text.rstrip()}\n\nstudies:\n", name, source, copied)
    if getattr(own[1], "flow_style", False):
        return with_key(text, ["studies", name], parse_document(body, copied).plain())
    indent = own[1].value[0][0].start_mark.column if own[1].value else 2
    at = _line_end(text, _end(text, own))
    new = textwrap.indent(f"{as_flow(name)}:\n{textwrap.indent(body, '  ')}", " " * indent)
    gap = "\n\n" if own[1].value else "\n"
    return _checked(text, text[:at] + gap + new + text[at:], ["studies", name])


def _found(text: str, keys: Keys) -> tuple[Any, Any, Keys]:
    """The deepest mapping on the way, its pair with the next key if any, and the keys still
    left."""
    mapping = yaml.compose(text, yaml.SafeLoader)
    for depth, key in enumerate(keys, 1):
        own = (one for one in mapping.value if one[0].value.strip().casefold() == key.casefold())
        if not (pair := next(own, None)):
            return mapping, None, keys[depth - 1 :]
        if depth == len(keys) or not isinstance(pair[1], yaml.MappingNode):
            return mapping, pair, keys[depth:]
        mapping = pair[1]
    raise ValueError("No key is given.")


def _end(text: str, pair: Any) -> int:
    """Of the last character of a key's value."""
    key, node = pair
    if node.start_mark.index < key.end_mark.index:  # an alias, whose node is its anchor's
        alias = re.compile(r"\*[\w-]+").search(text, key.end_mark.index)
        return alias.end() if alias else key.end_mark.index
    if isinstance(node, yaml.ScalarNode) or node.flow_style:
        return len(text[: node.end_mark.index].rstrip())
    last = node.value[-1]
    return _end(text, last if isinstance(node, yaml.MappingNode) else (key, last))


def _line_end(text: str, at: int) -> int:
    return f"{text}\n".index("\n", at)


def _comments(text: str, pair: Any, stop: int) -> list[str]:
    """Those between a key and `stop`."""
    rest, start = list(text), pair[0].start_mark.index
    for token in yaml.scan(text):
        if isinstance(token, yaml.ScalarToken):
            span = token.start_mark.index, token.end_mark.index
            rest[span[0] : span[1]] = "x" * (span[1] - span[0])
    return re.findall(r"#.*", "".join(rest[start:stop]))


def _replaced(text: str, pair: Any, value: Any) -> str:
    start, end, new = pair[0].end_mark.index, _end(text, pair), f": {as_flow(value)}"
    inner, after = _comments(text, pair, end), text[end:]
    if gap := re.match(r" +(?=#)", after):  # a comment stays in its column
        after = " " * max(1, len(gap[0]) + end - start - len(new)) + after[len(gap[0]) :]
    line, indent = start - pair[0].end_mark.column, " " * pair[0].start_mark.column
    above = "".join(f"{indent}{one}\n" for one in inner)
    return text[:line] + above + text[line:start] + new + after


def _nested(keys: Keys, value: Any, beside: dict[str, Any] | None = None) -> Any:
    return (beside or {}) | {keys[0]: _nested(keys[1:], value)} if keys else value


def _checked(before: str, after: str, keys: Keys) -> str:
    """Nothing else may have changed, as it would where an alias shares the value."""

    def others(text: str) -> list[Any]:
        found, value = list[Any](), parse_document(text, "").plain()
        for key in keys:
            own = {k.casefold(): v for k, v in value.items()} if isinstance(value, dict) else {}
            value = own.pop(key.casefold(), None)
            found.append({} if keys[len(found) - 1] == "practice" else own)
        return found

    try:
        if others(before) == others(after):
            return after
    except UserError:
        pass
    raise UserError(
        f"{'.'.join(keys)} shares its value through an anchor, or is written in a way that this "
        "page cannot change safely. Change it in a text editor."
    )
