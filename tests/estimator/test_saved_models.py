import io
import json
import pickle
import pickletools
import zipfile
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from faulty import recording
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from sklearn.exceptions import NotFittedError

from mixica import MixICA, load
from mixica.ica import jade

FIXTURES = Path(__file__).parent / "fixtures"
X = recording("bridge").X
OPTIONS = {
    "auto": {},
    "threshold": {"classifier": "threshold", "degree": np.int64(3), "eta": np.float32(0.7), "ica": "com2"},
    "plain": {"classifier": None, "n_components": 2},
}


@pytest.fixture(scope="module")
def model():
    return MixICA().fit(X[:600])


@pytest.fixture
def path(model, tmp_path):
    model.save(tmp_path / "model.mixica")
    return tmp_path / "model.mixica"


def state(model):
    public = {name: value for name, value in vars(model).items() if not name.startswith("_")}
    return public | {"findings_": list(model.findings_)}


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.filterwarnings("ignore:.*(contain NaN|which sensor)")
@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_everything_comes_back(options, tmp_path):
    frame = pd.DataFrame(X, columns=["Fz", "µV 2", "脳"])
    frame.iloc[5] = np.nan
    model, fresh = MixICA(**options).fit(frame), frame[::-1] * 1.01
    model.save(str(tmp_path / "model"))
    loaded = load(tmp_path / "model")
    assert_equal(state(loaded), state(model))
    for method in ("transform", "predict", "predict_proba", "repair"):
        assert_array_equal(getattr(loaded, method)(fresh), getattr(model, method)(fresh))
    assert loaded._repr_html_().split("</code>", 1)[1] == model._repr_html_().split("</code>", 1)[1]


@pytest.mark.filterwarnings("ignore:.*which sensor")
@pytest.mark.parametrize("name", ["auto", "curved", "threshold", "plain"])
def test_format_1_still_opens(name):
    """The files were written once, with these results, and must never be written again."""
    model, expected = load(FIXTURES / f"format1_{name}.mixica"), np.load(FIXTURES / f"format1_{name}.npz")
    assert_allclose(model.transform(expected["X"]), expected["sources"], atol=1e-9)
    assert_allclose(model.predict_proba(expected["X"])[:, 1], expected["probability"], atol=1e-6)
    assert_array_equal(np.isnan(model.repair(expected["X"], method="mask")), expected["faulty"])
    assert [finding.reading for finding in model.findings_] == expected["readings"].tolist()


def test_a_custom_ica_is_not_stored_but_the_model_works(tmp_path):
    model = MixICA(classifier=None, ica=lambda Z: jade(Z), random_state=np.random.default_rng(0)).fit(X)
    model.save(tmp_path / "model")
    loaded = load(tmp_path / "model")
    assert_array_equal(loaded.transform(X), model.transform(X))
    with pytest.raises(ValueError, match="ica must be"):
        loaded.fit(X)


def test_no_changed_byte_is_silently_misread(model, path):
    content, refused = path.read_bytes(), 0
    positions = range(0, len(content), 29)
    for position in positions:
        path.write_bytes(content[:position] + bytes([content[position] ^ 0x55]) + content[position + 1 :])
        try:
            loaded = load(path)
        except ValueError as error:
            refused += "is damaged" in str(error)
        else:  # the byte was a date or other metadata
            assert_equal(state(loaded), state(model))
    assert refused > len(positions) / 2


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_file_cut_short(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="model.mixica is damaged"):
        load(path)


def test_other_files(tmp_path):
    np.savez(tmp_path / "data.npz", X=X)
    with pytest.raises(ValueError, match="not a saved mixica model"):
        load(tmp_path / "data.npz")
    with pytest.raises(FileNotFoundError):
        load(tmp_path / "absent")


def test_a_newer_format(path):
    rewrite(path, "header.json", lambda _: json.dumps({"format": "mixica", "version": 4}))
    with pytest.raises(ValueError, match="newer mixica, in format 4.*Upgrade"):
        load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}, {}, {}])), "not the plain array"),
        (npy(np.zeros(3)).replace(b"(3,), }" + b" " * 12, b"(3000000000000,), }"), "not the plain array"),
        (npy(np.zeros(4)), "is damaged"),
        (npy(np.full(3, np.nan)), "not finite"),
    ],
    ids=["pickled", "false size", "wrong shape", "NaN"],
)
def test_an_array_that_makes_no_sense(path, content, message):
    rewrite(path, "mean.npy", lambda _: content)
    with pytest.raises(ValueError, match=message):
        load(path)


def test_a_failed_save_leaves_the_old_file(model, path, monkeypatch):
    def full_disk(*args, **kwargs):
        raise OSError("No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="No space"):
        model.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_only_a_model_is_replaced_unasked(model, path):
    MixICA(2, classifier=None).fit(X).save(path)
    assert load(path).n_components_ == 2
    path.write_text("a recording")
    with pytest.raises(FileExistsError, match="overwrite"):
        model.save(path)
    assert path.read_text() == "a recording"
    model.save(path, overwrite=True)
    assert load(path).n_components_ == 3


def test_an_unfitted_model(tmp_path):
    with pytest.raises(NotFittedError):
        MixICA().save(tmp_path / "model")


def test_format_2_still_opens():
    """The files were written once, with these results, and must never be written again."""
    model, expected = load(FIXTURES / "format2_spans.mixica"), np.load(FIXTURES / "format2_spans.npz")
    X = expected["X"].astype(float)
    assert_allclose(model.transform(X), expected["sources"], atol=1e-4)
    assert_array_equal(model.degenerate_, expected["degenerate"])
    assert_array_equal(np.isnan(model.repair(X, method="mask", findings=model.findings_)), expected["faulty"])
    assert [finding.reading for finding in model.findings_] == expected["readings"].tolist()
    assert {finding.kind for finding in model.findings_} == {"flat", "bridged", "noisy", "relation"}
    assert_allclose(model.expected_sir_, expected["expected_sir"])
    assert model.ordered_ and not model.components_[:, 5].any()


@pytest.mark.parametrize("name", ["format1_auto", "format2_spans", "format3_edited"])
def test_a_file_without_stability_has_none_and_still_shows_and_saves(name, tmp_path):
    model = load(FIXTURES / f"{name}.mixica")
    assert model.stability_ is None and "come back" not in model._repr_html_()
    model.save(tmp_path / "again")
    assert load(tmp_path / "again").stability_ is None


@pytest.mark.filterwarnings("ignore:Components")
@pytest.mark.parametrize("length", [50, 3000])
def test_stability_is_saved_even_where_the_samples_were_too_few(length, tmp_path):
    model = MixICA(classifier=None, ordered=True).fit(X[:length])
    assert np.isnan(model.stability_).tolist() == [length == 50] * 3
    model.save(tmp_path / "model")
    assert b"NaN" not in zipfile.ZipFile(tmp_path / "model").read("header.json")
    for copy in (load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(copy.stability_, model.stability_)


def test_format_1_gains_what_can_be_told_and_nothing_else():
    model = load(FIXTURES / "format1_curved.mixica")
    assert [finding.kind for finding in model.findings_] == ["relation"]
    assert (model.ordered_, model.expected_sir_, model.explained_variance_ratio_) == (False, None, None)


def test_an_old_model_says_how_to_use_its_findings():
    model, X = load(FIXTURES / "format2_spans.mixica"), np.load(FIXTURES / "format2_spans.npz")["X"]
    with pytest.warns(UserWarning) as caught:
        model.repair(X, method="mask")
    assert any("pass findings=model.findings_" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("suffix", ["mixica", "pickle"])
def test_format_3_still_opens_and_knows_its_training_data(suffix):
    """The files were written once, with these results, and must never be written again."""
    path, expected = FIXTURES / f"format3_edited.{suffix}", np.load(FIXTURES / "format3_edited.npz")
    model, X = load(path) if suffix == "mixica" else pickle.loads(path.read_bytes()), expected["X"]
    assert_allclose(model.transform(X), expected["sources"], atol=1e-4)
    assert_array_equal(model.predict(X), expected["degenerate"])
    assert_array_equal(np.isnan(model.repair(X, method="mask")), expected["faulty"])
    assert list(map(str, model.findings_)) == expected["readings"].tolist()
    assert [finding.confidence for finding in model.findings_] == expected["confidences"].tolist()


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_a_pickle_holds_no_private_class_and_no_dask_array(options):
    model = MixICA(**options).fit(da.from_array(X[:1000], (500, 3)))
    content = pickle.dumps(model)
    texts = {text for _, text, _ in pickletools.genops(content) if isinstance(text, str)}
    assert {text for text in texts if text.startswith(("mixica.", "dask"))} == {"mixica.estimator"}
    restored = pickle.loads(content)
    assert restored.findings_ == model.findings_ and restored.get_params() == model.get_params()
    assert_array_equal(restored.degenerate_, model.degenerate_.compute())
    assert_array_equal(restored.transform(X), model.transform(X))
