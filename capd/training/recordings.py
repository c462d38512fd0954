"""Many recordings, decoded once into one file that is mapped and not read."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rich.progress import track

from capd.arrays import Array
from capd.frontend.media import read_media


def decoded(files: Sequence[Path], store: Path) -> list[Array]:
    """Return each file's samples as float16 at 16 kHz. `store` keeps them for the next run."""
    index = store.with_suffix(".npy")
    if not index.exists() or len(np.load(index)) != len(files):
        store.parent.mkdir(parents=True, exist_ok=True)
        with store.open("wb") as out:
            sizes = [out.write(read_media(file).astype(np.float16).tobytes()) for file in track(files, store.stem)]
        np.save(index, np.cumsum(sizes) // 2)
    return np.split(np.asarray(np.memmap(store, np.float16, "r")), np.load(index)[:-1])
