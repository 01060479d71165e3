"""What a participant does with their hands and feet."""

import re
from dataclasses import dataclass

_SIGNS = {
    " ": "space", ",": "comma", ".": "period", "/": "slash", "\\": "backslash", ";": "semicolon",
    "'": "apostrophe", "-": "minus", "=": "equal", "+": "plus", "[": "bracketleft",
    "]": "bracketright", "`": "grave", "#": "hash", "<": "less",
}  # fmt: skip
_OTHER_NAMES = {
    "enter": "return", "lshift": "shift", "rshift": "shift", "spacebar": "space", "esc": "escape",
    "page_up": "pageup", "page_down": "pagedown", "quoteleft": "grave", "pound": "hash",
}  # fmt: skip
NAMED_KEYS = (
    *_SIGNS.values(),
    *("return", "shift", "escape", "tab", "backspace", "delete", "insert", "home", "end", "pause"),
    *("left", "right", "up", "down", "pageup", "pagedown", "capslock", "menu"),
    *("add", "subtract", "multiply", "divide", "decimal", "separator"),
    *(side + key for key in ("ctrl", "alt", "command", "option", "windows") for side in "lr"),
)


def key_name(typed: str) -> str:
    """The one name of a key, from PsychoPy's or a usual one. The number pad's count as the
    others."""
    name = re.sub(r"^(num(pad)?[_ ]?(?=\d)|num_|_)", "", typed.casefold().strip() or " ")
    return _SIGNS.get(name) or _OTHER_NAMES.get(name, name)


def is_key_name(name: str) -> bool:
    return name in NAMED_KEYS or bool(re.fullmatch(r"[a-z0-9]|f\d\d?", name))


@dataclass(frozen=True, slots=True)
class Input:
    """One event from a keyboard, a button, the mouse or a finger. `rig.inputs` lists them.

    Attributes:
        time: When it happened, in seconds.
        kind: `key`, `text`, `marker` or `focus`, or for a pointer `down`, `move` or `up`.
        value: The key's name, what was typed or sent, `lost` or `back` for the focus, or the
            pointer's name.
        x: A pointer's place, in screen heights to the right of the centre.
        y: A pointer's place, in screen heights above the centre.
    """

    time: float
    kind: str
    value: str = ""
    x: float = 0.0
    y: float = 0.0

    def is_key(self, *names: str) -> bool:
        """Return whether this is a press of one of some keys.

        Args:
            *names: PsychoPy's names for them, such as `"left"`.
        """
        return self.kind == "key" and self.value in names
