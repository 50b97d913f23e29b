import csv

import pytest

QUICK = ("--set", "dt=0.1", "--set", "steps=40", "--runs", 3)


def test_compare_writes_the_page_the_tables_and_the_figures(cli, tmp_path):
    result = cli("compare", "paper", *QUICK, "--trigger", "{beta: 1e-3}", "--out", tmp_path, "--json")
    assert result.status == 0
    assert "Table II" in result.stderr
    (trigger,) = result.json["triggers"]
    assert trigger["label"] == "send_on_delta (beta 0.001)"
    assert trigger["cost"]["low"] < trigger["cost"]["mean"] < trigger["cost"]["high"]

    figures = {"positions", "left_wheel", "right_wheel", "performance_index", "cost_against_messages"}
    assert {path.stem for path in tmp_path.glob("*.pdf") if path.read_bytes().startswith(b"%PDF")} == figures
    assert (tmp_path / "compare.html").read_text(encoding="utf-8").count("data:image/svg+xml") == len(figures)
    summary, rates = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        for name in ("summary.csv", "rates.csv")
    )
    assert float(summary[0]["cost"]) == trigger["cost"]["mean"]
    assert len(summary) == 1 + len(result.json["periodic"])
    assert [row["paper"] for row in rates if row["axis"] == "y"] == ["0.05", "0.05", "0.07", "0.03"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("--trigger", "mixd"), "mixed"),
        (("--trigger", "{type: mixed, beta: -1}"), "--trigger {type: mixed, beta: -1}: trigger.beta"),
        (("--set", "control={gain: local, r: 1.0e-4}"), "control.gain: graph"),
    ],
)
def test_bad_input_is_named_and_leaves_no_folder(cli, tmp_path, arguments, named):
    result = cli("compare", "paper", *arguments, "--out", tmp_path / "out")
    assert (result.status, (tmp_path / "out").exists()) == (2, False)
    assert named in result.stderr


def test_a_folder_with_files_is_not_overwritten(cli, tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    assert cli("compare", "paper", *QUICK, "--out", tmp_path).status == 2
    assert (tmp_path / "summary.csv").read_text() == "mine"
