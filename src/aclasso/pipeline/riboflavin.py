"""Downloading the riboflavin data of the R package hdi, which this project may not ship.

`session.py` asks for it before it plans a study, and only if the environment variable `ACLASSO_DOWNLOAD` is set.
"""

import hashlib
import http.client
import time
import urllib.request
from pathlib import Path

from aclasso.errors import InputError
from aclasso.study.config.types import Config
from aclasso.support.files import atomic

URL = "https://raw.githubusercontent.com/cran/hdi/3eb71fb52b3c0f5213b1283d5f0317b91f6a133a/data/riboflavin.RData"
SHA256 = "ff5c2257a46367992cfb329041ffb5fef77663761811fef8c55043c274d8d2c5"
_MOST_BYTES = 2**24


def download(destination: Path, url: str, sha256: str, timeout: float = 10.0) -> None:
    """Download a file, and save it only if it has the expected checksum.

    A silent server gets `timeout` seconds, and a slow one six times that.
    """
    content = b""
    deadline = time.monotonic() + 6 * timeout
    try:
        with urllib.request.urlopen(url, timeout=timeout) as response:
            while len(content) < _MOST_BYTES and (part := response.read1(2**16)):
                content += part
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
    except (OSError, http.client.HTTPException) as error:
        raise InputError(f"Could not download {url}: {error}.") from None
    if hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(f"The download from {url} has the wrong checksum, so it was not kept.")
    with atomic(destination) as scratch:
        scratch.write_bytes(content)


def fetch_if_wanted(config: Config, url: str = URL, sha256: str = SHA256) -> str | None:
    """Download the data if a scenario needs them and there is no copy, and return what to tell the user."""
    destination = Path(config.riboflavin)
    if destination.exists() or all(entry.keys.get("matrix") != "riboflavin" for entry in config.scenarios.values()):
        return None
    try:
        download(destination, url, sha256)
    except InputError as error:
        return f"{error} The study goes on without riboflavin."
    return f"Downloaded the riboflavin data to {destination}."
