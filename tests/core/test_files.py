import errno
from pathlib import Path

import pytest

from edats.core.errors import StorageError
from edats.core.files import replacing, write_file


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "file"
    write_file(path, b"old")
    with pytest.raises(StorageError, match="disk is full"), replacing(path) as temporary:
        temporary.write_bytes(b"ne")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_rename_that_meets_a_lock_is_tried_again(tmp_path, monkeypatch):
    real, refusals = Path.replace, [PermissionError()] * 2

    def locked(source, target):
        if refusals:
            raise refusals.pop()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    write_file(tmp_path / "file", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(StorageError, match="not an ordinary file"):
        write_file(tmp_path, b"")
