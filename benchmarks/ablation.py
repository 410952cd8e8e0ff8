"""What each step of the search in a cloud earns: every case is run again with that step switched off.

Usage: python benchmarks/ablation.py FOLDER, where FOLDER holds audio/ and recordings/.
Writes nbs/5_evidence/results/ablation.json, which nbs/internals/cloud/4_rounds.ipynb displays.
Takes about five minutes for each seed.
"""

import argparse
import hashlib
import pickle
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from ablation_cases import cases
from reports import write_results

from mixica._search.cloud import candidates, proposals, roles, rounds, varieties


class Switch(NamedTuple):
    """A step, and the value that takes it out when put in place of a name."""

    stage: str
    step: str
    owner: Any
    name: str
    off: Any
    inside: tuple[str, ...] = ()  # those of COSTLY whose results it can change


def nothing(*_):
    return []


def first(value, *_):
    return value


def flat_weights(Z):
    return np.ones(len(Z))


def no_neighbourhoods(Z, *_):
    return np.zeros((1, len(Z)))


def if_passed(candidate, *_):
    return candidate if candidate.test.passed else None


def one_equation(candidate, *_):
    return candidate.variety, np.array([candidate.thickness])


def strongest(doubtful, certain, X):
    return [*certain, *doubtful[:1]]


COSTLY = {
    "_along_sensors": rounds,
    "among_sources": rounds,
    "anneal": rounds,
    "_refined": rounds,
    "as_set": rounds,
    "rough_ica": roles,
}
TESTING = ("_along_sensors", "_refined")
FITTING = ("_refined", "as_set")
SWITCHES = [
    Switch("propose", "slabs along the sensors", rounds, "_along_sensors", nothing, ("_along_sensors",)),
    Switch("propose", "hyperplanes among the sources", rounds, "_among_sources", nothing),
    Switch("propose", "their fans through pairs", proposals, "_PAIRS", 0, ("among_sources",)),
    Switch("propose", "their mean shift", rounds, "mean_shift", lambda Z, planes: planes),
    Switch("propose", "annealing", rounds, "_annealed", nothing),
    Switch("propose", "its prior weights from the scores", rounds, "score_weights", flat_weights),
    Switch("propose", "its local starts", proposals, "_neighbourhoods", no_neighbourhoods, ("anneal",)),
    Switch("propose", "its skipping of cubics", rounds, "look_independent", lambda sources: False),
    Switch("refine", "tightening", rounds, "tighten", if_passed, TESTING),
    Switch("refine", "its down-weighting of leverage", varieties, "_MOST_LEVERAGE", np.inf, FITTING),
    Switch("refine", "its roughness penalty", varieties, "_SMOOTHING_PER_NOISE", 0, FITTING),
    Switch("refine", "tilting a sensor's slab", rounds, "_TILTED", 0, ("_along_sensors",)),
    Switch("refine", "dropping spurious branches", rounds, "drop_spurious_branches", first, ("_refined",)),
    Switch("refine", "further equations", candidates, "complete", one_equation, ("as_set",)),
    Switch("refine", "fitting the sets together", candidates, "_TURNS", 0, ("as_set",)),
    Switch("test", "thinness", rounds, "is_thin", lambda candidate: True),
    Switch("test", "levels of a grid", rounds, "is_one_of_many_levels", lambda candidate: False),
    Switch("test", "accepting certain sets untested", rounds, "is_certain", lambda candidate: False),
    Switch("test", "the independence test", rounds, "worth_setting_aside", strongest),
    Switch("test", "its pairs of sets", roles, "_MOST_TOGETHER", 1),
    Switch("test", "its benefit of the doubt", roles, "_FAINT", np.inf),
    Switch("test", "its second ICA", roles, "_MOST_FOR_COM2", 0, ("rough_ica",)),
    Switch("label", "harmless levels", rounds, "mark_harmless", first),
]


def remembered(function, memory):
    """The function, run once for the same arguments. Most variants repeat most of the whole search."""

    def recall(*arguments):
        key = function.__name__, hashlib.sha1(pickle.dumps(arguments)).digest()
        if key not in memory:
            memory[key] = function(*arguments)
        return memory[key]

    return recall


def probabilities(X, memory, switch=None):
    with ExitStack() as patches:
        for name, owner in COSTLY.items():
            if not (switch and name in switch.inside):
                patches.enter_context(patch.object(owner, name, remembered(getattr(owner, name), memory)))
        if switch:
            patches.enter_context(patch.object(switch.owner, switch.name, switch.off))
        return rounds.find_sets(X).probability(X)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[2024])
    args = parser.parse_args()
    draws, solved, unsolved = Counter(), Counter(), []
    rows = {s.step: {"stage": s.stage, "step": s.step, "lost": [], "won": [], "error": 0} for s in SWITCHES}
    for seed in args.seeds:
        for number, (family, name, make) in enumerate(cases(args.folder)):
            draw, memory = make(np.random.default_rng([seed, number])), {}
            whole = probabilities(draw.X, memory)
            draws[family] += 1
            solved[family] += (right := draw.solved_by(whole))
            unsolved += [] if right else [f"{family}: {name}"]
            for switch in SWITCHES:
                row, without = rows[switch.step], probabilities(draw.X, memory, switch)
                row["error"] += np.mean(abs(without - draw.degenerate) - abs(whole - draw.degenerate))
                if draw.solved_by(without) != right:
                    row["lost" if right else "won"].append(family)
    for row in rows.values():
        row |= {side: dict(Counter(row[side]).most_common()) for side in ("lost", "won")}
        row["error"] = round(100 * row["error"] / draws.total(), 3)  # more wrong labels in 100 samples
        print(*row.values(), sep="\t")
    results = {"seeds": args.seeds, "draws": draws, "solved": solved, "unsolved": unsolved}
    write_results("ablation", results | {"rows": list(rows.values())})


if __name__ == "__main__":
    main()
