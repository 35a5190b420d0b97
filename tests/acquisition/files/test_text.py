import re
import tracemalloc

import numpy as np
import pytest

from acquisition.errors import UserError
from acquisition.text_files import read_text
from tests.acquisition.files.builders import plain_csv, read, timed_labels

CLEAN = plain_csv()
HEADER, _, BODY = CLEAN.partition("\n")
SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "a stray byte": b"caf\xe9\n" + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands": re.sub(r",1(00\d\.5)", r',"1,\1"', CLEAN),
    "full-width signs": CLEAN.replace(".25", "\uff0e25").replace("-", "\uff0d"),
    "title": "Session 4, 2024,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "letter case": "TIME,FP1,c3,MARKER\n" + BODY,
    "units in names": "Time (s),Fp1 [µV],C3_uV,marker\n" + BODY,
    "row of units": f"{HEADER}\ns,uV,uV,\n{BODY}",
    "commented header": "# " + CLEAN,
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "cut last row": CLEAN + "0.78",
    "zeros after a crash": CLEAN + "\0" * 300_000,
    "pandas index": f",{HEADER}\n" + "".join(f"{n},{row}\n" for n, row in enumerate(BODY.split())),
}


@pytest.fixture
def read_saved(tmp_path):
    def save_and_read(content, **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **options)

    return save_and_read


def table(header, rows, delimiter=","):
    return header + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("form", SAVED_AS)
def test_text_as_people_save_it(read_saved, form):
    found = read_saved(SAVED_AS[form])
    assert (found.rate, found.channels) == (256, ("Fp1", "C3"))
    assert found.samples.tolist() == [[row % 17 - 8.25, 1000.5 + row % 5] for row in range(200)]
    assert timed_labels(found) == [(0.039, "yes"), (0.195, "nö"), (0.352, "2")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_whole_files_decode_alike(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('unit = "µV"\r\n'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == 'unit = "µV"\n'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("C3,C4\n1,2\n3,4\n", "--rate"),
        ("time,C3\n0,5\n1,6\n2,7\n", "seconds, milliseconds or samples"),
        (HEADER + "\n", "no rows of numbers"),
        (CLEAN.replace("-7.25", "oops", 1), "Line 3 has 'oops' in column 2"),
        ("time,C3\n0,(1.5)\n0.004,(2.5)\n", r"Line 2 has '\(1.5\)' in column 2"),
        (CLEAN.replace(".", ","), "save with semicolons"),
        (CLEAN.replace("nö", '"n\nö"'), "line break inside a quoted cell"),
        (SAVED_AS["decimal commas"].replace("1001,5", "1.001", 1), "decimal or thousands"),
        (b"PK\3\4" + bytes(20) + b"sheet", "not a text file"),
        ("a," * 100_000, "a row for each sample"),
    ],
    ids=lambda value: value if len(value) < 20 and isinstance(value, str) else "",
)
def test_refusals_name_the_cause(read_saved, content, cause):
    with pytest.raises(UserError, match=cause):
        read_saved(content)


@pytest.mark.parametrize("missing", ["", "NaN", "n/a", "#DIV/0!"])
def test_a_missing_value_is_nan_and_keeps_its_row(read_saved, missing):
    found = read_saved(f"C3,C4\n1,2\n{missing},4\n5,6\n", rate=250)
    np.testing.assert_array_equal(found.samples, [[1, 2], [np.nan, 4], [5, 6]])


def test_options_supply_what_the_file_does_not_say(read_saved):
    found = read_saved("5 7 0\n6 8 1\n", rate=200, labels=("c3", "c4", "marker"), unit="mV")
    assert (found.channels, found.samples[1].tolist()) == (("C3", "C4"), [6000, 8000])
    assert timed_labels(found) == [(0.005, "1")]


def test_a_given_rate_replaces_a_wrong_time_column(read_saved):
    found = read_saved(CLEAN, rate=500)
    assert found.stamps[100] == 0.2
    assert "replaces" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("time", lambda t: t * 1000),
        ("time_ms", lambda t: t * 1000),
        ("Timestamp", lambda t: round(1.7e12 + t * 1000)),
        ("when", lambda t: f"23:59:{59 + t:06.3f}" if t < 1 else f"00:00:{t - 1:06.3f}"),
        ("time", lambda t: f"01/02/2024 1:05:{t:06.3f} PM"),
    ],
)
def test_time_columns(read_saved, name, written):
    found = read_saved(table(f"{name},C3\n", ((written(row / 250), 1.5) for row in range(600))))
    assert (found.rate, found.channels) == (250, ("C3",))
    np.testing.assert_allclose(np.diff(found.stamps), 0.004, atol=1e-5)


@pytest.mark.parametrize(("rate", "decimals"), [(256, 2), (1024, 3), (512, 3), (250, 1), (128, 0)])
def test_rounded_times_are_not_gaps_but_a_real_gap_is(read_saved, rate, decimals):
    times = np.arange(20 * rate) / rate
    times[12 * rate :] += 3
    found = read_saved(table("time,C3\n", ((f"{time:.{decimals}f}", 1) for time in times)))
    steps = np.diff(found.stamps) * rate
    assert found.rate == rate
    assert np.flatnonzero(np.abs(steps - 1) > 0.01).tolist() == [12 * rate - 1]


def test_frequent_loss_does_not_lower_the_rate(read_saved):
    times = np.flatnonzero(np.arange(2000) % 12) / 250
    found = read_saved(table("time,C3\n", ((f"{time:.3f}", 1) for time in times)))
    assert found.rate == 250
    np.testing.assert_allclose(found.stamps, times)


def test_openbci_v4_with_a_loss_longer_than_the_counter(read_saved):
    kept = [*range(600), *range(900, 1500)]
    rows = (
        [n % 256, *[9.5] * 8, 0, 0, 1, f"12:00:{n // 10 * 0.04:06.3f}", 1557936053000 + n * 4]
        for n in kept
    )
    preamble = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
    found = read_saved(table(preamble, rows, ", "))
    assert len(found.channels) == 8
    np.testing.assert_allclose(found.stamps * 250, kept)


@pytest.mark.parametrize(
    ("width", "n_eeg", "rate", "counter"),
    [(32, 16, 125, lambda n: 2 * n % 256), (15, 4, 200, lambda n: 101 + n // 2 % 100)],
    ids=["Daisy", "Ganglion"],
)
def test_brainflow_boards(read_saved, width, n_eeg, rate, counter):
    kept = [*range(300), *range(304, 900)]
    rows = ([counter(n), *[2.5] * (width - 3), 1.7e9 + n / rate, 3.0 * (n == 50)] for n in kept)
    found = read_saved(table("", rows, "\t").replace("\n", "\t\n"))
    assert (found.rate, len(found.channels)) == (rate, n_eeg)
    assert timed_labels(found) == [(50 / rate, "3")]
    np.testing.assert_allclose(found.stamps * rate, kept)


def test_mind_monitor_at_the_raw_rate(read_saved):
    rows = [[f"2020-06-14 10:19:{n / 256:06.3f}", 0.5, 800, 810, 790, 95] for n in range(600)]
    rows.insert(65, [rows[64][0], "", "", "", "", "", "/Marker/1"])
    found = read_saved(
        table("TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,Battery,Elements\n", rows)
    )
    assert (found.rate, found.channels) == (256, ("TP9", "AF7"))
    assert found.samples.tolist() == [[800, 810]] * 600
    assert timed_labels(found) == [(0.25, "/Marker/1")]


def test_memory_stays_near_the_samples(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text((",".join(["-12.345"] * 64) + "\n") * 30_000)
    tracemalloc.start()
    try:
        found = read(path, rate=250)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.samples.shape == (30_000, 64)
    assert peak < 1.4 * found.samples.nbytes
