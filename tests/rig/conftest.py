import json
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

from rig.cli import main
from rig.examples import example_text


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def fourbar(here, capsys):
    """Run a command line in this process, and check its exit status."""

    def run(line, status=0):
        capsys.readouterr()
        done = Done(main(line.split() if isinstance(line, str) else line), *capsys.readouterr())
        assert status is None or done.status == status, done.out + done.err
        return done

    return run


@pytest.fixture
def write_rig(here):
    """Write an example as rig.yaml, with some sections replaced; None removes one."""

    def write(example="quadratic", *, file="rig.yaml", **sections):
        content = (yaml.safe_load(example_text(example)) if example else {"format": 1}) | sections
        kept = {key: value for key, value in content.items() if value is not None}
        Path(file).write_text(yaml.safe_dump(kept, sort_keys=False), encoding="utf-8")
        return Path(file)

    return write


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The demo's folder. Tests must not change it."""
    folder = tmp_path_factory.mktemp("demo") / "run"
    assert main(["demo", "--out", str(folder)]) == 0
    return folder
