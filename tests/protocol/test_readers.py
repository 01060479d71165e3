"""Properties of the readers of users' files."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from psyloop.errors import UserError
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.protocol.tables import read_table
from psyloop.store import csvfiles

ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
WORDS = st.text("abcé ;,\"'ß", min_size=1, max_size=8).map(str.strip).filter(bool)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("readers") / "file"


@given(
    st.lists(st.tuples(st.floats(-1e6, 1e6), WORDS), min_size=1, max_size=5),
    st.sampled_from(";,\t"),
    st.sampled_from(["\n", "\r\n"]),
    ENCODINGS,
    st.booleans(),
)
def test_a_table_from_a_spreadsheet_reads_like_a_clean_one(
    path, rows, delimiter, end, encoding, is_dressed
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end)
    writer.writerows([["My events", ""], ["", ""]] * is_dressed + [[" Onset", "Trial Type"]])
    for number, word in rows:
        writer.writerows([[repr(number).replace(".", "," if is_dressed else "."), word], ["", ""]])
    path.write_bytes(text.getvalue().encode(encoding))
    found = read_table(path, ("onset", "trial_type"))
    assert [(row.number("onset"), row.text("trial_type")) for row in found] == rows


@pytest.mark.long
@given(st.integers(0, 10_000), st.integers(0, 12), st.text(":-[]{}&*!|>'\"#\t\n ,0aN", max_size=4))
def test_a_slip_in_a_protocol_is_read_or_explained(path, place, deleted, typed):
    text = bundled_protocols().read_text("utf-8")
    place %= len(text)
    path.write_text(text[:place] + typed + text[place + deleted :], "utf-8")
    try:
        file = ProtocolFile(path)
        loaded = [file.load(name).name for name in file.names]
    except UserError as error:
        assert str(path) in str(error)
    else:
        assert loaded == file.names


@pytest.mark.long
@given(st.lists(st.text(max_size=6), min_size=1, max_size=4), st.integers(0, 40))
def test_a_log_cut_anywhere_gives_back_its_whole_rows(path, answers, lost):
    answers = [answer.replace("\0", "") for answer in answers]
    lines = [csvfiles.line(["n", csvfiles.cell(answer)]).encode() for answer in answers]
    data = b"".join(lines)
    data = data[: max(0, len(data) - lost)]
    path.write_bytes(b"n,answer\r\n" + data)
    whole = sum(len(b"".join(lines[: n + 1])) <= len(data) for n in range(len(lines)))
    assert [csvfiles.unguarded(row["answer"]) for row in csvfiles.read_rows(path)] == answers[
        :whole
    ]
