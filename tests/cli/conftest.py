from types import SimpleNamespace

import pytest

from trvcvx._cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def command(line, *more, status=0):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *more])
        out, err = capsys.readouterr()
        assert ending.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return command
