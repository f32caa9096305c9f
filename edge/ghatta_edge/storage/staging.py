"""Write a set of files all or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ghatta_sim.errors import InputError


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder whose files replace those in `out` only if all goes well."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
        try:
            yield folder
            for file in folder.iterdir():
                os.replace(file, out / file.name)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        cause = "it is a file" if out.is_file() else error.strerror
        raise InputError(f"--out {out}: cannot be written: {cause}") from None
