import csv

from psyloop.store.writing import table as tables


def rows_in(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_a_new_column_waits_for_a_spreadsheet_and_loses_no_row(tmp_path, monkeypatch):
    def locked(*_, **__):
        raise PermissionError

    table = tables.Table(path := tmp_path / "trials.csv")
    table.add({"word": 'two\n"lines"'})
    table.flush()
    table.add({"word": "waiting"})
    with monkeypatch.context() as patch:
        patch.setattr("psyloop.store.files.write_whole", locked)
        table.widen(["word", "rt"])
        table.add({"word": "Äpfel", "rt": 0.5})
        table.flush()
        assert rows_in(path)[-1] == ["Äpfel", "0.5"]
    table.defend()
    table.add({"rt": 1})
    table.flush()
    table.file.close()
    expected = [["word", "rt"], ['two\n"lines"', ""], ["waiting", ""], ["Äpfel", "0.5"], ["", "1"]]
    assert rows_in(path) == expected
    assert list(tmp_path.iterdir()) == [path]
