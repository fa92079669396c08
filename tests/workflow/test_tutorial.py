"""The tutorial of the manual, followed as it is written."""

import re
import shlex
import shutil

import pandas as pd
import pytest
import yaml
from running import BIN, ROOT, run

BLOCKS = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/sweeps.md").read_text(), re.DOTALL)


@pytest.mark.slow
def test_the_tutorial_gives_the_files_that_it_names(tmp_path):
    folder, config = tmp_path, {}
    for language, text in BLOCKS:
        if language == "yaml":
            config |= yaml.safe_load(text)
            (folder / "first.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        elif language == "python":
            (folder / "mine.py").write_text(text)
        elif language == "latex":
            (folder / "note.tex").write_text(text)
        else:
            for program, *words in map(shlex.split, text.splitlines()):
                if program == "cd":
                    folder /= words[0]
                elif program == "pdflatex":
                    if shutil.which(program):
                        assert "(2 pages" in run(program, "-halt-on-error", *words, cwd=folder).stdout
                else:
                    run(BIN / program, *words, cwd=folder)
    results = folder / "results-first"
    scores = pd.read_csv(results / "summary/scores.csv")
    assert len(scores) == 6 * 5 * 20 and set(scores["keep"].dropna()) == {10, 30}
    assert (results / "figures/gain.pdf").exists() and (results / "tables/recovery.tex").exists()
    assert len(pd.read_csv(folder / "replay/X.csv")) == 50
