from xml.etree import ElementTree

import pytest

from blocklink.bench.runner import simulate
from blocklink.cli import main

GOOD = "instrument bpac-single\nA: why tgt\nA: expect lss red\n"
BAD = "instrument mux\nA: relay 1 up\nB: expect out2 up  # <&\x01>\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.scenario").write_text(GOOD, "utf-16")
    (tmp_path / "bad & worse.scenario").write_text(BAD)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["blocklink", "run", *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    return run


def test_with_no_path_it_runs_the_bundled_library(run):
    status, said = run()
    assert status == 0
    assert "pass  bpac-single/send-a-train.scenario" in said


def test_a_failure_gives_status_1_the_evidence_and_junit(run):
    status, said = run(".", "--seed", "7", "--junit", "out/results.xml")
    assert status == 1
    for words in ("worse.scenario:3: B: expect out2 up", "Seed 7", "1 passed, 1 failed"):
        assert words in said
    assert "A: why tgt -> the SM key is out" in said
    suite = ElementTree.parse("out/results.xml").find("testsuite")
    assert [suite.get(total) for total in ("tests", "failures", "errors")] == ["2", "1", "0"]
    assert "B shows out2 down" in suite.find("testcase[@name='bad & worse.scenario']/failure").text


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["misspelt.scenario"], "misspelt.scenario:2: unknown command 'pres'; did you mean"),
        (["absent.scenario"], "absent.scenario: No such file"),
        (["--a", "8101"], "both --a URL and --b URL"),
        (["--live", "--a", "1", "--b", "2"], "--live starts its own"),
        (["--junit", "misspelt.scenario"], "would overwrite"),
        (["--junit", "."], "cannot write"),
    ],
)
def test_bad_input_gives_status_2_before_anything_runs(run, tmp_path, arguments, complaint):
    (tmp_path / "misspelt.scenario").write_text("instrument bpac-single\nA: pres bell")
    status, said = run("good.scenario", *arguments)
    assert (status, said.count("\n")) == (2, 1)
    assert complaint in said


def test_scenarios_that_could_not_be_run_are_errors_in_junit(run):
    status, _ = run(".", "--a", "tcp://nonsense", "--b", "2", "--junit", "results.xml")
    assert status == 2
    assert len(ElementTree.parse("results.xml").findall("*/testcase/error")) == 2


def test_a_mistake_in_a_file_replaces_the_earlier_pass(run, tmp_path):
    arguments = "good.scenario", "--junit", "results.xml", "--report", "record.html"
    assert run(*arguments)[0] == 0
    (tmp_path / "good.scenario").write_text("instrument bpac-single\nA: pres bell")
    assert run(*arguments)[0] == 2
    (error,) = ElementTree.parse("results.xml").findall("*/testcase/error")
    assert "good.scenario:2: unknown command" in error.get("message")
    record = (tmp_path / "record.html").read_text("utf-8")
    assert "Incomplete" in record and "good.scenario:2: unknown command" in record


def test_ctrl_c_keeps_the_results_so_far(run, monkeypatch):
    def interrupt_the_second(scenario, seed):
        if scenario.name == "good.scenario":
            raise KeyboardInterrupt
        return simulate(scenario, seed)

    monkeypatch.setattr("blocklink.bench.batch.simulate", interrupt_the_second)
    assert run(".", "--junit", "results.xml")[0] == 130
    suite = ElementTree.parse("results.xml").find("testsuite")
    assert [suite.get(total) for total in ("tests", "failures", "errors")] == ["2", "1", "1"]
