from pathlib import Path

import pytest

from twoarch_cli.workers.workspaces import Workspaces


def test_each_workspace_is_new_and_empty_and_none_is_left(tmp_path):
    workspaces, folders = Workspaces(str(tmp_path)), set()
    for _ in range(30):
        with workspaces.fresh() as workspace:
            folder = Path(workspace.folder.name)
            assert (list(folder.iterdir()), workspace.stdout.tell(), workspace.stderr.tell()) == ([], 0, 0)
            (folder / "mesh").write_bytes(b"large")
            workspace.stdout.write(b"answer")
            workspace.stderr.write(b"warning")
            folders.add(folder)
    workspaces.close()
    assert len(folders) == 30
    assert list(tmp_path.iterdir()) == []


def test_a_workspace_in_use_when_the_run_ends_is_removed_too(tmp_path):
    workspaces = Workspaces(str(tmp_path))
    with pytest.raises(KeyboardInterrupt), workspaces.fresh():
        workspaces.close()
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []
