"""`streams`: what is in sight, and how psyloop would read it."""

import textwrap
from argparse import Namespace
from typing import Any

import yaml

from psyloop.cli.options import protocol_file


def streams(options: Namespace) -> dict[str, Any]:
    from psyloop.devices.streams.survey import survey

    file = protocol_file(options)
    return survey(file.lab(options.set), options.seconds)


def show_streams(result: dict[str, Any]) -> str:
    if not result["streams"]:
        return "No LSL stream is in sight. Start the device's program, and check the firewall."
    lab, lines = result["lab"], ["For protocols.yaml:", "", "lab:", "  streams:"]
    for one in sorted(result["streams"], key=lambda one: one["role"]):
        if "settings" in one:
            mark = "" if one["settings"] is lab["streams"][one["role"]] else "# or "
            lines.append(f"    {mark}{one['role']}: {_inline(one['settings'])}")
    lines += [f"  gaze: {_inline(lab['gaze'])}"] if "gaze" in lab else []
    return "\n\n".join(
        [*map(show_stream, result["streams"]), *(["\n".join(lines)] if lab["streams"] else [])]
    )


def _inline(keys: dict[str, Any]) -> str:
    return yaml.safe_dump(
        keys, sort_keys=False, allow_unicode=True, default_flow_style=True, width=10**6
    ).strip()


def show_stream(one: dict[str, Any]) -> str:
    lines = [f"{one['name']} (type {one['type'] or 'none'}, on {one['host']})"]
    if one["true_rate_hz"]:
        stated = f"{one['rate_hz']:g} Hz" if one["rate_hz"] else "irregular"
        counter = f", counted by {one['counter']}" if one["counter"] else ""
        lines.append(
            f"  {one['true_rate_hz']:.1f} Hz (stated: {stated}), {one['delay_ms']:.0f} ms old on "
            f"arrival, {one['gaps']} gaps{counter}"
        )
    for kind in dict.fromkeys(channel["kind"] for channel in one["channels"]):
        own = [channel for channel in one["channels"] if channel["kind"] == kind]
        sizes = sorted(channel["sd_uv"] for channel in own if channel["sd_uv"] is not None)
        size = f", SD {sizes[0]:.3g} to {sizes[-1]:.3g} µV" if sizes else ""
        lines.append(_wrapped(f"{len(own)} {kind}{size}: {', '.join(c['label'] for c in own)}"))
    lines += [_wrapped(f"Note: {note}") for note in one["notes"]]
    return "\n".join(lines + [_wrapped(f"Problem: {problem}") for problem in one["problems"]])


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ")
