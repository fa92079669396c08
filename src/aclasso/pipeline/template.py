"""Copying the workflow's files into a study's folder, for `aclasso init`.

A wheel carries these files inside the package, and a checkout has them at its root.
"""

import itertools
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from aclasso.errors import InputError
from aclasso.support.files import write_text

_PACKAGE = Path(__file__).parent.parent
_PARTS = ("Snakefile", "workflow", "config", "profiles", "envs", "resources/README.md")
_DEFAULT_PROFILE = "profiles/default/config.yaml"
_RENEWED: tuple[str, ...] = ("Snakefile", "workflow", "envs/aclasso.yaml", "envs/planner.yaml", "envs/requirements.txt")
_RENEWED += tuple(f"profiles/generic/{name}" for name in ("submit.py", "status.py", "cancel.sh"))


def template_folder() -> Path:
    """Return the folder that holds the package's own `Snakefile`, `workflow/`, `config/` and `profiles/`."""
    return _PACKAGE / "template" if (_PACKAGE / "template").is_dir() else _PACKAGE.parent.parent


def copy_template(folder: Path) -> None:
    """Set up a new study in `folder`. Nothing is copied if the folder already has any part of one."""
    if taken := [part for part in _PARTS if (folder / part).exists()]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}. Nothing was changed: name a new folder, or give --update."
        )
    _copy(folder, _PARTS)


def update_template(folder: Path) -> Path:
    """Renew those files of a study's folder that belong to the package, and return where the old ones were moved."""
    if not (folder / "workflow/rules/common.smk").is_file():
        raise InputError(f"{folder} is no study folder, so there is nothing to update. Leave out --update.")
    if folder.resolve() == template_folder().resolve():
        raise InputError(f"{folder} is the package's own checkout, whose workflow is always up to date.")
    candidates = (folder / f"before-update-{number}" for number in itertools.count(1))
    backup = next(path for path in candidates if not path.exists())
    for part in _RENEWED:
        if (folder / part).exists():
            (backup / part).parent.mkdir(parents=True, exist_ok=True)
            (folder / part).rename(backup / part)
    _copy(folder, _RENEWED)
    _add_new_keys(folder / _DEFAULT_PROFILE)
    return backup


def _add_new_keys(profile: Path) -> None:
    """Append to the user's profile the default keys that it lacks, each with its comment.

    The profile is the user's to edit, so no key that it has is changed.
    """
    text = profile.read_text("utf-8") if profile.exists() else ""
    entries = re.finditer(
        r"(?:^#.*\n)*^([\w-]+:).*\n(?: .*\n)*", (template_folder() / _DEFAULT_PROFILE).read_text("utf-8"), re.MULTILINE
    )
    if new := [entry[0] for entry in entries if not re.search(f"^{entry[1]}", text, re.MULTILINE)]:
        write_text(profile, "".join([text.rstrip("\n"), "\n", *new]))


def _copy(folder: Path, parts: Sequence[str]) -> None:
    """Copy these files and folders from the template, and make the scripts among them executable."""
    root = template_folder()
    for part in parts:
        for source in [root / part, *(root / part).glob("**/*")]:
            if source.is_file() and "__pycache__" not in source.parts:
                copy = folder / source.relative_to(root)
                copy.parent.mkdir(parents=True, exist_ok=True)
                # The permissions are not copied, since a read-only install would pass them on.
                shutil.copyfile(source, copy)
                if copy.read_bytes().startswith(b"#!"):
                    copy.chmod(0o755)
