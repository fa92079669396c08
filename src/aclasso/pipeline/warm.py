"""The workflow files of release 0.3 import this module first. They cannot run with this release, so it says so."""

import sys

sys.exit(
    "Error: the workflow in this folder is from aclasso 0.3 or earlier. Run `aclasso init --update .` to renew it. "
    "Your config, profiles and results stay as they are."
)
