import subprocess
import sys
import zipfile
from configparser import ConfigParser
from pathlib import Path
from shutil import copy, copytree, ignore_patterns

import mixica

ROOT = Path(__file__).resolve().parents[1]


def run(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def test_the_version_is_the_one_in_settings():
    settings = ConfigParser()
    settings.read(ROOT / "settings.ini", encoding="utf-8")
    assert mixica.__version__ == settings["DEFAULT"]["version"]


def test_importing_loads_nothing_for_display_or_optional_formats(tmp_path):
    heavy = {"matplotlib", "ipywidgets", "mne", "dask", "soundfile", "edfio", "h5py", "numba"}
    assert run("-c", f"import sys, mixica; print(sorted({heavy} & set(sys.modules)))", cwd=tmp_path) == "[]"


def test_a_wheel_built_from_the_source_archive_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    copytree(ROOT / "mixica", source / "mixica", ignore=ignore_patterns("__pycache__"))
    for name in ("settings.ini", "setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        copy(ROOT / name, source)
    run("-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", cwd=source)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    script = """
import mixica, mixica.plots, mixica.widgets, mixica.sources
S, on_set = mixica.sources.cross(0.5, random_state=0)
assert (mixica.MixICA().fit(S @ [[1, 2], [-1, 3]]).degenerate_ == on_set).all()
print(mixica.__file__)
"""
    assert Path(run("-c", script, cwd=tmp_path / "site")).is_relative_to(tmp_path.resolve())


def test_the_readmes_example_runs_as_typed_and_prints_what_it_says(tmp_path):
    example = (ROOT / "README.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    assert f"# {run('-W', 'error', '-c', example, cwd=tmp_path)}\n" in example
