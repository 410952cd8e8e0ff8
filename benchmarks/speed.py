"""Measure speed and scale against their targets, and write benchmarks/results/speed.json.

Run it on an idle machine. Naming sections reruns only those and keeps the others' results.
"""

import argparse
import json
import os
import platform
from importlib import import_module
from importlib.metadata import version
from inspect import signature
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).resolve().parent / "results" / "speed.json"
# Imported only when run: Dask's workers import this file too, and their memory is being measured.
SECTIONS = {
    "eeg": ("speed_fit", ["python-picard", "pyprep"]),
    "wide": ("speed_fit", ["python-picard"]),
    "dense": ("speed_fit", []),
    "clean": ("speed_fit", []),
    "hour": ("speed_hour", ["dask"]),
    "scores": ("speed_kernel", ["ecf", "numba"]),
    "paths": ("speed_kernel", []),
    "algorithm2": ("speed_ica", []),
    "fastica": ("speed_ica", []),
    "length": ("speed_scale", []),
    "cluster": ("speed_scale", ["dask", "distributed"]),
}


def setup(packages: list[str]) -> dict[str, Any]:
    from threadpoolctl import threadpool_info

    from mixica._reproduction import _commit, _processor

    threads = max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
    versions = {name: version(name) for name in ("mixica", "numpy", "scipy", "scikit-learn", *packages)}
    return {
        "hardware": f"{_processor()}, {os.cpu_count()} cores, {platform.system()}, {threads} BLAS thread(s)",
        "versions": {"Python": platform.python_version(), **versions},
        "commit": _commit(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--recordings", type=Path, help="the folder of real recordings, for the section eeg")
    parser.add_argument("--output", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")

    results = json.loads(arguments.output.read_text(encoding="utf-8")) if arguments.output.exists() else {}
    for name in arguments.sections or SECTIONS:
        module, packages = SECTIONS[name]
        section, rows = getattr(import_module(module), name), []
        inputs = {"folder": arguments.recordings} if "folder" in signature(section).parameters else {}
        if None in inputs.values():
            print(f"Skipped the section {name}, which needs --recordings.")
            continue
        for row in section(**inputs):
            verdict = {True: "met", False: "MISSED", None: ""}[row["met"]]
            print(f"{verdict:7}{row['case']}: {row['figure']}  {row['target']}  {row['detail']}", flush=True)
            rows.append(row)
        results[name] = {"setup": setup(packages), "rows": rows}
        arguments.output.parent.mkdir(exist_ok=True)
        arguments.output.write_text(
            json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8"
        )


if __name__ == "__main__":
    main()
