"""The helper on which many assertions rest can fail."""

import pytest
from wording import says, sentences_with

TEXT = "The Lasso is worse in 13 of 1,800 settings, by 0.25. ACGL is better in 2.\nSee --seed (or a.csv)"


@pytest.mark.parametrize("pieces", [("Lasso", "worse", "13 of 1,800", 0.25), ("ACGL", 2), ("--seed", "a.csv")])
def test_pieces_are_found_in_one_sentence(pieces):
    assert says(TEXT, *pieces) and len(sentences_with(f"{TEXT}\n{TEXT}", *pieces)) == 2


@pytest.mark.parametrize("pieces", [("worse", "Lasso"), ("Lasso", "better"), ("ACGL", "--seed")])
def test_pieces_out_of_order_or_in_two_sentences_are_not_found(pieces):
    assert not says(TEXT, *pieces)


@pytest.mark.parametrize("piece", [3, 1, 800, 0, 25, 0.2, "CGL", "setting"])
def test_a_part_of_a_number_or_a_word_is_not_found(piece):
    assert not says(TEXT, piece)
