"""Saving over a file changes its contents and nothing else, or does not touch it."""

import os
import stat
import sys

import pytest

import signomial as sg

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
PROBLEM = sg.parse("minimize x + 1/x")


@pytest.fixture
def kept(tmp_path):
    path = tmp_path / "kept.sgp"
    path.write_text("# precious\n")
    return path


def give_to_another_group(path):
    groups = [os.getegid() + 1] if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("needs a second group")
    os.chown(path, 1 if os.geteuid() == 0 else -1, min(groups))


def test_the_owner_the_group_and_the_mode_are_kept(kept):
    give_to_another_group(kept)
    kept.chmod(0o660)
    before = kept.stat()
    PROBLEM.save(kept)
    after = kept.stat()
    assert "minimize" in kept.read_text()
    assert (after.st_uid, after.st_gid) == (before.st_uid, before.st_gid)
    assert after.st_mode == before.st_mode


def test_a_group_that_cannot_be_kept_passes_its_rights_to_no_other(kept, monkeypatch):
    def refuse(*_):
        raise PermissionError

    give_to_another_group(kept)
    kept.chmod(0o664)
    monkeypatch.setattr(os, "fchown", refuse)
    PROBLEM.save(kept)
    assert stat.S_IMODE(kept.stat().st_mode) == 0o644


@pytest.mark.parametrize("way", ["kept.sgp", "missing/../kept.sgp", "link.sgp", "astray.sgp"])
def test_a_read_only_file_is_not_replaced(kept, way):
    kept.chmod(0o400)
    (kept.parent / "link.sgp").symlink_to("kept.sgp")
    (kept.parent / "astray.sgp").symlink_to("missing/../kept.sgp")
    with pytest.raises(sg.ModelError, match="cannot write"):
        PROBLEM.save(os.path.join(kept.parent, way))
    assert kept.read_text() == "# precious\n"
    assert len(os.listdir(kept.parent)) == 3


def test_a_path_through_a_missing_folder_leads_nowhere(kept):
    with pytest.raises(sg.ModelError, match="folder does not exist"):
        PROBLEM.save(os.path.join(kept.parent, "missing", "..", "kept.sgp"))
    assert kept.read_text() == "# precious\n"
