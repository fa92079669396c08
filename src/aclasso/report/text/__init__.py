"""The sentences about one table, which the terminal, the estimators and the pages share.

Start with `wording.py`, which has the words for each kind of response. The report's questions are answered by
`data_checks.py` (with the sentences in `checks.py`), `answer.py`, `verdict.py` and `model_advice.py`, in that order.
`sizes.py` and `measure_text.py` format effects and measures, and each other file has one further topic.
"""
