"""The manifest of a lab's stories: a row for each question."""

from dataclasses import dataclass, field
from pathlib import Path

from psyloop.errors import UserError
from psyloop.protocol.tables import Row, read_table
from stimuli.assets import ASSETS

BUNDLED = ASSETS / "stories" / "stories.csv"
VOICES = ("female", "male")
_STORY_COLUMNS = ("pair", "voice", "file")


@dataclass(frozen=True)
class StoryQuestion:
    text: str
    options: tuple[str, ...]
    """The right one comes first."""


@dataclass(frozen=True)
class Story:
    file: Path
    questions: list[StoryQuestion] = field(default_factory=list)


def read_manifest(path: Path) -> list[tuple[Story, Story]]:
    """Each pair as (female, male). An empty pair, voice or file repeats the cell above it."""
    pairs: dict[str, dict[str, Story]] = {}
    above = dict.fromkeys(_STORY_COLUMNS, "")
    for row in read_table(path, (*_STORY_COLUMNS, "question", "correct")):
        above = {key: row.text(key) or above[key] for key in above}
        if empty := [key for key in above if not above[key]]:
            raise UserError(f"{row.place}: {empty[0]} is empty. Fill it in.")
        story = _story(row, path.parent, above, pairs.setdefault(above["pair"].casefold(), {}))
        if row.text("question") or row.text("correct"):
            story.questions.append(_question(row))
    for name, pair in pairs.items():
        if missing := [voice for voice in VOICES if voice not in pair]:
            raise UserError(f"{path}: pair {name} has no {missing[0]} story. Add one.")
    if not pairs:
        raise UserError(f"{path} lists no story. Add a row for each question.")
    return [(pair["female"], pair["male"]) for pair in pairs.values()]


def _story(row: Row, folder: Path, cells: dict[str, str], pair: dict[str, Story]) -> Story:
    voice = next((one for one in VOICES if cells["voice"].casefold() in (one, one[0])), None)
    if voice is None:
        raise UserError(f"{row.place}: voice is {cells['voice']!r}. Write female or male.")
    file = folder / cells["file"].replace("\\", "/")
    if not file.is_file():
        raise UserError(f"{row.place}: there is no sound file {file}. Check its name.")
    story = pair.setdefault(voice, Story(file))
    if story.file != file:
        raise UserError(
            f"{row.place}: pair {cells['pair']} already has the {voice} story {story.file.name}. "
            "Give this one another pair."
        )
    return story


def _question(row: Row) -> StoryQuestion:
    wrong = [text for key, text in row.cells.items() if key.startswith("wrong") and text]
    options = (row.text("correct"), *wrong)
    if not (row.text("question") and options[0] and 1 <= len(wrong) <= 5):
        raise UserError(
            f"{row.place}: a question needs its text, the correct answer, and from 1 to 5 others "
            "in the columns wrong_1, wrong_2 and so on."
        )
    if len(set(options)) < len(options):
        raise UserError(f"{row.place}: two answers are the same. Change one.")
    return StoryQuestion(row.text("question"), options)
