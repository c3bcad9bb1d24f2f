"""Which files of a folder are its recordings."""

import re
from pathlib import Path

from edats.core.errors import InputError
from edats.storage.formats import libemg
from edats.storage.formats.contents import split_take_name, stem_of
from edats.storage.reading import check_take_count
from edats.storage.sessions import is_session
from edats.storage.spellings import standard_gesture

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".asc", ".npy", ".npz", ".mat", ".edf", ".bdf", ".h5"}
_NO_RECORDING = re.compile(r"read[ _-]?me|licen[cs]e|notes?\b|info\b|metadata", re.IGNORECASE)
_COPY = re.compile(r"\bcopy\b|\bkopie\b|\bcopia\b|\bcopie\b|\d \(\d+\)$", re.IGNORECASE)


def list_recordings(folder: Path) -> tuple[list[str], tuple[str, ...]]:
    """Their paths from `folder`, in natural order, and a note on the files passed over."""
    names = _files_in(folder)
    subfolders = sorted(path.name for path in folder.iterdir() if path.is_dir() and path.name[0] != ".")
    if not names and any(map(standard_gesture, subfolders)):  # a folder for each gesture
        names = [f"{subfolder}/{name}" for subfolder in subfolders for name in _files_in(folder / subfolder)]
    check_take_count(len(names))
    # A session beside other files is most likely what an earlier import made of them.
    names = [name for name in names if not is_session(folder / name)] or names
    # A copy of a take would be scored against itself.
    originals = [n for n in names if not _NO_RECORDING.match(Path(n).name) and not _COPY.search(stem_of(n))]
    kept = [name for name in originals if libemg.is_take(name)] or _takes_among(originals)
    if not kept:
        inner = f" or one of its folders ({', '.join(subfolders[:8])})" if subfolders else ""
        raise InputError(f"There is no recording in it. Choose a folder of files such as HC_1.csv{inner}.")
    passed = sorted(set(names) - set(kept))
    more = f" and {len(passed) - 8} more" if len(passed) > 8 else ""
    notes = (f"Passed over, as not named like a take: {', '.join(passed[:8])}{more}.",) if passed else ()
    return sorted(kept, key=_natural_order), notes


def _files_in(folder: Path) -> list[str]:
    return [
        path.name
        for path in folder.iterdir()
        # Office and macOS leave hidden companions beside a file.
        if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$")) and not path.is_dir()
    ]


def _takes_among(names: list[str]) -> list[str]:
    """Where the files are named <GESTURE>_<repetition>, the others are something else."""
    parsed = {name: split_take_name(name) for name in names}
    if not any(repetition is not None and standard_gesture(label) for label, repetition in parsed.values()):
        return names
    return [n for n in names if parsed[n][1] is not None or standard_gesture(parsed[n][0]) or "/" in n]


def _natural_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", name.casefold())]
