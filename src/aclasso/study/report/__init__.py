"""The tables, sentences and page of a study."""
