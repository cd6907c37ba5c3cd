import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from preictal.reading.tables import table

CELLS = st.sampled_from(["", "1", "2.5", "a", "b", "#", " 3", '"4"', "\t"])


@given(st.lists(st.lists(CELLS, min_size=1, max_size=3), max_size=3), st.sampled_from(",;\t"), st.booleans())
@example([["1", "2"], ["a", "b"]], ",", True)
@example([["1", "2"], ["", ""]], ",", True)
@example([["1"], ["1", "2", "3"]], ",", False)
@example([["1", ""], ["", "2"]], "\t", False)
def test_the_fast_path_reads_what_the_careful_one_reads(tmp_path_factory, rows, separator, last_line_ends):
    path = tmp_path_factory.mktemp("table") / "t.csv"
    path.write_text("\n".join(map(separator.join, [["a", "b"], *rows])) + "\n" * last_line_ends)

    def read():
        try:
            return table.read_table(path, {"a": ["a"], "b": ["b"]}, lambda columns: len(columns) == 2, "a and b")
        except table.InputError as error:
            return str(error)

    fast = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "_tidy_table", lambda *arguments, **more: None)
        assert fast == read()
