"""Tables fit the screen, and lose no figure."""

import pytest

from budgetopt.utils.text import SCREEN_WIDTH, figure, note_lines, table_lines, width_of


@pytest.mark.parametrize("name", ["a", "long " * 30 + "end", "靴" * 70 + "end"])
@pytest.mark.parametrize("size", [1, 1e6, 1e14])
def test_a_table_fits_and_keeps_every_figure(name, size):
    figures = [f"{size * factor:,.2f}" for factor in range(1, 7)]
    shown = [
        line.text for line in table_lines(["Do", "Name", *"ABCDEF"], [["pause", name, *figures]], left=2)
    ]
    assert max(map(width_of, shown)) <= SCREEN_WIDTH
    assert set(figures) <= set(" ".join(shown).split())
    assert name[-3:] in shown[2]


def test_a_long_note_has_a_line_a_sentence_and_keeps_a_name_whole():
    first = 'The campaign "St. Louis" ' + "goes on " * 6 + "here."
    assert [line.text for line in note_lines([f"{first} It ends."])] == ["", first, "  It ends."]


def test_long_names_lose_the_start_that_they_share():
    rows = [
        [f"Search_Google_Consumer_{kind}_United_States_Texas_Dallas", "9" * 35] for kind in ("Brand", "Broad")
    ]
    assert table_lines(["Campaign", "Cost"], rows)[2].text.startswith("...Brand_United_States_Texas_Dallas")


def test_names_lose_no_more_of_their_start_than_they_must():
    rows = [[f"Autumn Course - Exact - Prospecting - {place}", "9" * 44] for place in ("USA", "A", "B")]
    names = [line.text.split("  ")[0] for line in table_lines(["Campaign", "Cost"], rows)[2:]]
    assert names == [f"...Exact - Prospecting - {place}" for place in ("USA", "A", "B")]


@pytest.mark.parametrize(
    ("number", "text"), [(0.07, "0.07"), (0.0712, "0.0712"), (-0.0, "0.00"), (1234.5, "1,234.50")]
)
def test_whole_cents_have_two_decimals(number, text):
    assert figure(number) == text
