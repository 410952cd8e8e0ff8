"""The findings of a wind mast beside its owner's cleaning log, for the chapter on findings."""

import json

import numpy as np
from eeg_cases import marked
from reports import write_results
from running import start

from mixica import Recording, diagnose


def main() -> None:
    folder = start(__doc__, 1)[0] / "wild"
    mast, log = np.load(folder / "wind_mast.npz"), json.loads((folder / "truth.json").read_bytes())
    X, names, rate = mast["X"].T.astype(float), mast["channels"].tolist(), float(mast["fs"])
    failed, iced = (marked(log["wind_mast"][key], X.shape) for key in ("faults", "doubtful"))
    rows, named = [], np.zeros(X.shape, dtype=bool)
    for finding in diagnose(Recording(X.T, names, rate)):
        own = marked([[c, *span] for c in finding.channels for span in finding.spans], X.shape)
        named |= own & finding.blames_sensors
        rows.append(
            {
                "reading": str(finding),
                "channels": finding.channel_names,
                "days": (finding.spans / rate / 86400).round(2).tolist(),
                "confidence": round(finding.confidence, 2),
                "logged": round(float((own & (failed | iced)).sum() / max(own.sum(), 1)), 3),
            }
        )
    found = {"failed": named[failed].mean(), "iced": named[iced & ~failed].mean()}
    write_results(
        "findings",
        {
            "channels": names,
            "days": round(X.shape[1] / rate / 86400, 2),
            "findings": rows,
            "found": {key: round(float(share), 3) for key, share in found.items()},
        },
    )


if __name__ == "__main__":
    main()
