"""How good one fit is, given the truth."""
