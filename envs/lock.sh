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
{
    echo "# For \`snakemake --sdm conda\`. lock.sh makes it from requirements.txt."
    printf '%s\n' "channels: [conda-forge, nodefaults]" "dependencies:" "  - python=3.12" "  - pip" "  - pip:"
    sed 's/.*/      - "&"/' requirements.txt
} >aclasso.yaml
