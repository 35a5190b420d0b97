import csv
import json
import re
import subprocess
import sys
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from acquisition.errors import UserError
from acquisition.files import write_recording
from service.cli.analyze import app
from service.cohort.batch import Batch, FileResult, run_batch
from service.cohort.parallel import ParallelRunner
from tests.classifiers import signals
from tests.classifiers.signals import gaussian, simulated


def analyze(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def as_json(*arguments):
    return json.loads(analyze(*arguments, "--json").stdout, parse_constant=pytest.fail)


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def save(tmp_path):
    def write(recording, name="session.xdf"):
        write_recording(tmp_path / name, recording)
        return tmp_path / name

    return write


@pytest.fixture
def page(tmp_path):
    return tmp_path / "report.html"


def assert_self_contained(page, n_figures):
    html = page.read_text("utf-8")
    assert re.findall(r'(?:src|href)="(.{14})', html) == ["data:image/png"] * n_figures
    assert "<script" not in html


def test_one_minute_alone_is_no_stable_state_and_the_page_has_landmarks(tmp_path, page):
    table = tmp_path / "ratios.csv"
    table.write_text("who,minute_1,minute_2,minute_3,minute_4\nann,1,2,3\nbo,1,2,3,4\n")
    analyze("stability", table, "-o", page)
    html = page.read_text("utf-8")
    assert "ann: no stable state can be told" in html
    assert "bo: stable state in minute 4 of 4" in html
    outside = re.sub(r"<(head|header|main)>.*?</\1>", "", html, flags=re.DOTALL)
    assert re.sub(r"<[^>]*>|\s", "", outside) == ""
    named = re.findall(r'<section aria-labelledby="([^"]+)"><h2 id="\1">', html)
    assert len(set(named)) == html.count("<h2") == html.count("</section>") > 2
    assert html.count("<table><caption>") == html.count("<table") > 0


def test_choice(save, page):
    found = as_json("choice", save(simulated("choice", 150, ("C3", "C4"))), "-o", page)
    assert {each["channel"] for each in found["effects"]} == {"C3", "C4"}
    assert_self_contained(page, 3)
    effects = rows_of(page.with_name("report-effects.csv"))
    assert [float(row["t"]) for row in effects] == [each["t"] for each in found["effects"]]
    assert len(rows_of(page.with_name("report-cells.csv"))) == 2 * found["cells"]["tested"]


def test_attention(save, page):
    found = as_json("attention", save(simulated("attention", 60, ("Pz", "Fz"))), "-o", page)
    assert found["coherence"]["attend"]["theta"] > 0.7 > found["coherence"]["ignore"]["theta"]
    assert found["bicoherence"]["attend"]["theta-alpha"] > found["bicoherence_level"]["attend"]
    assert [point["snr_db"] for point in found["noise_sweep"]] == [None, 20, 15, 10, 5, 0]
    assert_self_contained(page, 4)


def test_emotion(save, page):
    found = as_json("emotion", save(simulated("emotion", 120, ("T7",))), "-o", page)
    peak = found["conditions"]["unpleasant"]["channels"]["T7"]["map_peaks"][0]
    assert (peak["f1_hz"], peak["f2_hz"]) in {(4, 25), (6, 31)}
    assert "unproven on people" in page.read_text("utf-8")
    assert_self_contained(page, 1)


def test_stability_of_a_long_and_a_short_recording(save, page):
    long, short = simulated("stability", 250, ("Fz", "O1")), gaussian(3, ("O1",))
    found = as_json("stability", save(long), save(short, "short.xdf"), "-o", page)
    assert [len(each["ratio_by_minute"]) for each in found["recordings"]] == [4, 0]
    assert [each["minutes_to_stable"] for each in found["recordings"]] == [4, None]
    assert_self_contained(page, 3)


def test_the_papers_table_gives_11_5_and_39(data, page):
    found = as_json("stability", data / "stable-state-table.csv", "-o", page)
    assert found["groups"] == {"up_to_5": 11, "6_to_10": 5, "over_10": 39}
    highest = [each["highest_ratio"] for each in found["recordings"]]
    assert (min(highest), max(highest)) == (1.49, 16.23)
    assert as_json("stability", page.with_name("report-ratios.csv"))["groups"] == found["groups"]


def test_a_table_may_have_holes_but_not_words(tmp_path):
    table = tmp_path / "ratios.csv"
    table.write_text("who;minute_1;minute_2;minute_3;minute_4\nann;9;1;;2\nbo;1;2\n")
    found = as_json("stability", table)["recordings"]
    assert [(each["name"], each["minutes_to_stable"]) for each in found] == [
        ("ann", 4),
        ("bo", None),
    ]
    saved = "A title\r\nwho;minute_1;minute_2\r\nzoë;1,5;2\r\nMean;1,5;2\r\n"
    table.write_bytes(saved.encode("utf-16"))
    [row] = as_json("stability", table)["recordings"]
    assert (row["name"], row["ratio_by_minute"]) == ("zoë", [1.5, 2])
    table.write_text("who,minute_1\nann,1,5\n")
    with pytest.raises(UserError, match="Line 2 has 3 cells"):
        analyze("stability", table)
    table.write_text("minute_1\nhigh\n")
    with pytest.raises(UserError, match="Line 2: 'high' is not a ratio"):
        analyze("stability", table)


def test_real_attention_recording(data):
    options = ("--attend", "square", "--ignore", "rt", "--channels", "Fz,Pz")
    found = as_json("attention", data / "attention" / "eeglab_data.set", *options)
    assert found["epochs"] == {"attend": 80, "ignore": 74}
    assert found["coherence"]["attend"]["theta"] > found["coherence_level"]["attend"]


def test_bad_files_are_reported_and_workers_change_nothing(save, tmp_path):
    (tmp_path / "broken.edf").write_bytes(b"not a recording")
    dead = signals.with_nan(gaussian(5, ("Fz", "Cz")), 0, 5, 1)
    good = save(dead)
    files = (tmp_path / "broken.edf", good, tmp_path / "missing.xdf", good)
    found = as_json("bands", *files, "--jobs", 2)
    assert (found["files"], len(found["failed"])) == ([str(good)], 3)
    assert found["recordings"][0]["channels"]["Cz"] is None
    assert found == as_json("bands", *files, "--jobs", 1)
    with pytest.raises(UserError, match=r"(?s)broken\.edf.*missing\.xdf"):
        analyze("bands", files[0], files[2], "--json")


def test_an_unforeseen_error_costs_one_file(tmp_path):
    def work(path):
        return Batch([FileResult(path, path.name, 1 / int(path.name))])

    shares = []
    batch = run_batch(
        work, [tmp_path / "0", tmp_path / "2"], ParallelRunner(1, None, shares.append)
    )
    assert (batch.values, shares) == ([0.5], [0.5, 1])
    assert "ZeroDivisionError" in batch.failures[0].error


def test_a_file_with_other_channels_is_not_pooled(save):
    montages = (("F3", "P3"), ("Fz", "Pz"), ("Pz", "Fz"))
    files = [save(simulated("attention", 20, each), f"{i}.xdf") for i, each in enumerate(montages)]
    found = as_json("attention", *files)
    assert found["channels"] == ["Fz", "Pz"]
    assert [each["file"] for each in found["failed"]] == [str(files[0])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            ("--attend", "go"),
            "labelled go. The labels are: attend, ignore. Name yours with --attend",
        ),
        (("--channels", "O1,Pz"), "O1.*Fz, Pz"),
        (("--attend", "ignore"), "must differ"),
    ],
)
def test_mistakes_list_what_there_is(save, options, message):
    with pytest.raises(UserError, match=message):
        analyze("attention", save(simulated("attention", 20, ("Fz", "Pz"))), *options, "--json")


def test_names_stay_text(save, page):
    names = ("=1+1", "<b>x</b>", "$\\frac$", "뇌파")
    path = save(replace(gaussian(4, "ABCD"), channels=names), "@<i>.xdf")
    analyze("bands", path, "-o", page, "--channels", ",".join(names))
    rows = rows_of(page.with_name("report-power.csv"))
    assert [row["channel"] for row in rows] == ["'=1+1", *names[1:]]
    assert rows[0]["recording"].startswith("'@")
    html = page.read_text("utf-8")
    assert "&lt;b&gt;x" in html
    assert not re.search("<[bi]>", html)


def test_no_input_or_other_recording_is_overwritten(save, tmp_path, page):
    recording, other = save(gaussian(3, ("Fz",))), save(gaussian(3, ("Fz",)), "other.xdf")
    table = tmp_path / "report-ratios.csv"
    table.write_text("minute_1\n2\n")
    link = tmp_path / "link.html"
    link.symlink_to(recording)
    before = [path.read_bytes() for path in (recording, other, table)]
    for output in (recording, link, other, page, tmp_path, tmp_path / "no" / "report.html"):
        with pytest.raises(UserError, match=r"inputs|not a report|folder"):
            analyze("stability", recording, table, "-o", output)
    assert [path.read_bytes() for path in (recording, other, table)] == before


def test_the_page_has_a_default_name_unless_json_is_wanted(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = save(gaussian(3, ("Fz",)))
    assert as_json("bands", path)["report"] is None
    assert list(tmp_path.iterdir()) == [path]
    assert "Wrote bands-report.html" in analyze("bands", path).stdout
    assert_self_contained(tmp_path / "bands-report.html", 1)


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("service.cli.app", {"numpy", "rich"}),
        ("service.reports.studies", {"matplotlib"}),
        ("classifiers.emotion.decoder", {"sklearn", "matplotlib"}),
    ],
)
def test_importing_loads_nothing_heavy(module, heavy):
    command = [sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert module in loaded
    assert heavy.isdisjoint(loaded)
