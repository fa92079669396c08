#!/usr/bin/env bash
# Runs the demo in a copy of this checkout with only Snakemake and conda, and compares its scores with a plain run's.
# It needs micromamba, which fetches conda from conda-forge. The argument is a Python environment with aclasso in it.
set -euo pipefail
plain=$(realpath "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/clone"
git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents --target-directory "$scratch/clone"

export CONDA_CHANNELS=conda-forge CONDA_ENVS_PATH="$scratch/envs" CONDA_REGISTER_ENVS=false
micromamba create --quiet --yes --prefix "$scratch/conda" --override-channels --channel conda-forge conda
"$plain/bin/python" -m venv "$scratch/bare"
"$scratch/bare/bin/pip" install --quiet --constraint envs/requirements.txt snakemake

cd "$scratch/clone"
if "$scratch/bare/bin/snakemake" --cores 2 --configfile config/demo.yaml 2>refusal.txt; then exit 1; fi
grep "give snakemake .--sdm conda." refusal.txt
PATH="$scratch/conda/condabin:$PATH" "$scratch/bare/bin/snakemake" --sdm conda --cores 2 --configfile config/demo.yaml
.snakemake/conda/*/bin/python -c "import h5py"
"$plain/bin/snakemake" --cores 2 --configfile config/demo.yaml --config results=plain --logger aclasso
"$plain/bin/python" - <<'END'
import pandas as pd

scores = [pd.read_csv(f"{folder}/summary/scores.csv").drop(columns="cpu_seconds") for folder in ("results-demo", "plain")]
pd.testing.assert_frame_equal(*scores, rtol=1e-6)
print(f"All {len(scores[0])} fits have the same scores under conda.")
END
