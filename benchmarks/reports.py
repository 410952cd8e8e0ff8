"""Results files, which the notebooks display."""

import json
from pathlib import Path
from typing import Any

from speed import setup

FOLDER = Path(__file__).resolve().parents[1] / "nbs" / "5_evidence" / "results"


def read_results(name: str) -> dict[str, Any]:
    """The stored results, if there are any."""
    path = FOLDER / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def write_results(name: str, results: dict[str, Any], packages: tuple[str, ...] = ()) -> None:
    """Store the results beside the hardware, the versions and the commit that gave them."""
    text = json.dumps(setup(list(packages)) | results, indent=1, ensure_ascii=False)
    (FOLDER / f"{name}.json").write_text(text + "\n", encoding="utf-8")
