"""Clocks stamped by packet, headers in JSON or in a box, and rows with no labels."""

import json
import warnings
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from mixica import read_recording

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).normal(size=(3000, 3)).round(3)
START = datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)


def rows(table, delimiter=",", end="\n"):
    return "".join(delimiter.join(f"{value:.16g}" for value in row) + end for row in table)


@pytest.fixture
def read(tmp_path):
    def read(text, warning=None, name="a.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with pytest.warns(UserWarning, match=warning) if warning else warnings.catch_warnings():
            return read_recording(tmp_path / name, **options)

    return read


def stamped(style, rate, packet, seed=0):
    rng, n = np.random.default_rng(seed), np.arange(len(X))
    late = rng.exponential(1 / rate, len(X))[n // packet]
    first = n // packet * packet / rate
    return {
        "spread": n / rate + late,
        "shared": first + late,
        "burst": first + late + n % packet * 2e-5,
        "first only": np.where(n % packet, np.nan, first + late),
    }[style]


@pytest.mark.parametrize("style", ["spread", "shared", "burst", "first only"])
@pytest.mark.parametrize("rate, packet", [(256, 12), (250, 40), (52, 8)])
@pytest.mark.parametrize("name, origin", [("timestamps", 45_123.4), ("t", 0), ("Timestamp", 1.7e9)])
def test_a_clock_stamped_by_packet(read, style, rate, packet, name, origin):
    clock = (origin + stamped(style, rate, packet)).round(6)
    recording = read(f"{name},a,b,c\n" + rows(np.c_[clock, X]))
    assert (recording.sample_rate, recording.channel_names) == (rate, ["a", "b", "c"])
    assert recording.start == (START + timedelta(seconds=clock[0] - origin) if origin > 1e9 else None)


@pytest.mark.parametrize("style", ["spread", "shared", "burst"])
def test_lost_packets_do_not_lower_the_rate(read, style):
    table = np.delete(np.c_[stamped(style, 256, 12), X], np.r_[600:660, 1800:2040], axis=0)
    assert read("time (s),a,b,c\n" + rows(table), r"2 gap\(s\)").sample_rate == 256


def test_one_stamp_a_second(read):
    assert read("time,a,b,c\n" + rows(np.c_[1.7e9 + np.arange(3000) // 200, X])).sample_rate == 200


def test_pauses_between_trials_are_not_packets(read):
    n = np.arange(3000)
    assert read("time,a,b,c\n" + rows(np.c_[n / 250 + n // 300 * 5, X]), "9 gap").sample_rate == 250


def test_a_clock_that_starts_again_gives_no_rate_and_a_drifting_signal_stays(read):
    n = np.arange(3000)
    recording = read("time,T,a\n" + rows(np.c_[n % 1000 / 250, 20 + n / 100 + X[:, 0] / 100, X[:, 1]]))
    assert (recording.sample_rate, recording.channel_names) == (None, ["T", "a"])


@pytest.mark.parametrize("start", ["1700000000.000000", "1700000000000", "2023-11-14 22:13:20"])
@pytest.mark.parametrize("width, names", [(1, ""), (3, ""), (3, "x,y,z\n")])
def test_a_start_and_a_rate_above_each_column(read, start, width, names):
    text = names + ", ".join([start] * width) + "\n" + ", ".join(["4.000000"] * width) + "\n"
    recording = read(text + rows(X[:50, :width]), "start, and line . as the sample rate, 4 Hz")
    np.testing.assert_equal(recording.data, X[:50, :width])
    assert (recording.sample_rate, recording.start) == (4, START)


def test_large_first_values_may_be_samples(read):
    counts = np.r_[1.7e9, 1e9 * X[:50, 0]].round()[:, None]
    np.testing.assert_equal(read(rows(counts)).data, counts)
    assert len(read("1700000000\n4\n" + rows(X[:50, :1]), header=False).data) == 52


DEVICE = {
    "sensor": ["ECG"],
    "column": ["nSeq", "DI", "CH1"],
    "sync interval": 2,
    "time": "22:13:20.0",
    "channels": [1],
    "date": "2023-11-14",
    "position": 0,
    "sampling rate": 700,
    "label": ["CH1"],
    "special": [{}],
}
COUNTS = np.c_[np.arange(200) % 16, np.zeros(200), (1000 * X[:200, 0]).round()]


@pytest.mark.parametrize(
    "header",
    [
        f"# Text File Format\n# {json.dumps({'00:07:80': DEVICE})}\n# EndOfHeader\n",
        f"# {DEVICE}\n",
        f"{json.dumps(DEVICE)}\n",
        "".join(f"# {line}\n" for line in json.dumps(DEVICE, indent=2).splitlines()),
    ],
)
@pytest.mark.parametrize("delimiter, end", [("\t", "\t\n"), (",", "\n")])
def test_a_header_in_json(read, header, delimiter, end):
    recording = read(header + rows(COUNTS, delimiter, end))
    assert (recording.channel_names, recording.sample_rate, recording.start) == (["DI", "CH1"], 700, START)
    np.testing.assert_equal(recording.data, COUNTS[:, 1:])


def test_several_devices_in_one_header(read):
    devices = {"b": DEVICE | {"position": 1, "column": ["nSeq", "DI", "EMG"]}, "a": DEVICE}
    recording = read(f"# {json.dumps(devices)}\n" + rows(np.c_[COUNTS, COUNTS * [1, 1, -1]]), columns="EMG")
    np.testing.assert_equal(recording.data[:, 0], -COUNTS[:, 2])
    assert recording.sample_rate == 700


def observatory(values, seconds):
    said = {
        "Format": "IAGA-2002",
        "Source of Data": "An institute, of no country",
        "Geodetic Latitude": "40.137",
        "Elevation": "1682",
        "Sensor Orientation": "",
        "Digital Sampling": "0.01 second",
        "Data Interval Type": "filtered 1-minute (00:15-01:45)",
        "# DECBAS": "5527 (in tenths of minutes)",
    }
    lines = [f" {key:23}{value:45}|" for key, value in said.items()]
    lines.append("DATE       TIME         DOY     ABCH      ABCD      ABCZ      ABCF   |")
    for k, row in enumerate(values):
        when = START + timedelta(seconds=k * seconds)
        lines.append(f"{when:%Y-%m-%d %H:%M:%S.000 %j}   " + "".join(f"{value:10.2f}" for value in row))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "name, seconds, n", [("a.sec", 1, 300), ("a.min", 60, 300), ("a.hor", 3600, 72), ("a.min", 60, 6)]
)
def test_iaga_2002(read, name, seconds, n):
    field = (X[:n] + [20_000, -300, 47_000]).round(2)
    field[3, 1] = np.nan
    text = observatory(np.c_[np.nan_to_num(field, nan=99999), np.full(n, 88888)], seconds)
    recording = read(text, f"{n + 1} value.* 'missing'", name)
    np.testing.assert_equal(recording.data, field)
    assert (recording.channel_names, recording.start) == (["ABCH", "ABCD", "ABCZ"], START)
    assert (recording.sample_rate, recording.left_out["ABCF"]) == (1 / seconds, "empty")


def test_only_a_declared_code_is_missing(read):
    body = "a,b\n1.5,-999\n2.5,99999\n0.5,3\n"
    np.testing.assert_equal(read("# Missing value: -999\n" + body, "1 value").data[:, 1], [np.nan, 99999, 3])
    np.testing.assert_equal(read("# Missing values: 3\n" + body).data[:, 1], [-999, 99999, 3])


@pytest.mark.parametrize("column, row, index", [(1, 0, False), (3, 2, False), (2, 1, True)])
def test_positions_in_a_sheet_count_from_column_a(tmp_path, column, row, index):
    frame = pd.DataFrame(X[:40], columns=["a", "b", "c"])
    frame.to_excel(path := tmp_path / "a.xlsx", startcol=column, startrow=row, index=index)
    assert read_recording(path).channel_names == ["a", "b", "c"]
    np.testing.assert_equal(read_recording(path, columns=[column + index, -1]).data, X[:40, [0, 2]])
    with pytest.raises(ValueError, match="count from column A"):
        read_recording(path, columns=0)


def test_a_start_however_it_is_spelt(read):
    recording = read("1.7E+09,1700000000,n/a\n4,4.0,4\n" + rows(X[:50]), "sample rate, 4 Hz")
    assert (len(recording.data), recording.sample_rate, recording.start) == (50, 4, START)
