#!/usr/bin/env bash
# Renew the pins from pyproject.toml. Needs uv (pip install uv).
set -euo pipefail
cd "$(dirname "$0")"
compile() { uv pip compile ../pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate "$@"; }
compile --output-file requirements.txt
{
    echo "-r requirements.txt"
    compile --extra dev --constraint requirements.txt | grep -vxFf requirements.txt
} >requirements-dev.txt
# Snakemake itself is there before either environment, and no job needs it.
libraries() { compile --extra h5ad --constraint requirements-dev.txt | grep -v '^snakemake' | sed 's/.*/      - "&"/'; }
environment() { printf '%s\n' "$1" "channels: [conda-forge]" "dependencies:" "${@:2}" "  - pip" "  - pip:" && libraries; }
environment "# What the jobs run in under \`snakemake --sdm conda\`. lock.sh writes it." "  - python=3.12" >aclasso.yaml
environment "# What planning needs beside a bare Snakemake, which adds its own Python version. lock.sh writes it." >planner.yaml
