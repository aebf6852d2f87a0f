"""Where caches live, and the digest of source code that keeps them from going stale."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path

from platformdirs import user_cache_path

# Python 3.11's parser can fail when two threads use it at once. `inspect` and `np.load` use it.
PARSING = threading.Lock()


def cache_folder(*parts: str) -> Path | None:
    """Return a writable folder in the user's cache, or None if there can be none."""
    root = os.environ.get("ABM_CACHE_DIR") or user_cache_path("banking-abm", appauthor=False)
    folder = Path(root, *parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def source_digest(folders: Iterable[Path]) -> str:
    """Return a digest that changes when any Python file under `folders` does."""
    digest = hashlib.sha256()
    for folder in folders:
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.relative_to(folder).as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:20]
