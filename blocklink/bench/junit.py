"""Results as JUnit XML: one test case for each scenario."""

import re
from pathlib import Path
from xml.etree import ElementTree

from blocklink.bench.runner import Result
from blocklink.bench.scenario import Scenario
from blocklink.errors import BadInput
from blocklink.text import printable

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class JUnitReport:
    def __init__(self, path: Path) -> None:
        """Empties the file, so that a run that is cut short cannot leave an old pass behind."""
        self._path = path
        self._suite = ElementTree.Element("testsuite", name="blocklink")
        self._write(b"")

    def add(self, result: Result, seconds: float) -> None:
        case = self._case(result.scenario, seconds)
        if not result.passed:
            failure = ElementTree.SubElement(case, "failure", message=_text(result.failure))
            failure.text = _text(f"{result.failure}\n{result.evidence}")
        ElementTree.SubElement(case, "system-out").text = _text(
            f"Seed {result.seed}\n"
            + "".join(f"{record.began:9.3f}s {record.step.text}\n" for record in result.records)
        )

    def add_error(self, scenario: Scenario | None, reason: str) -> None:
        """With no scenario, the error is that of the run as a whole."""
        ElementTree.SubElement(self._case(scenario), "error", message=_text(reason))

    def add_skipped(self, scenario: Scenario, reason: str) -> None:
        ElementTree.SubElement(self._case(scenario), "skipped", message=_text(reason))

    def save(self) -> None:
        suite = self._suite
        totals = {
            "tests": str(len(suite)),
            "failures": str(len(suite.findall("*/failure"))),
            "errors": str(len(suite.findall("*/error"))),
            "time": f"{sum(float(case.attrib['time']) for case in suite):.3f}",
        }
        suite.attrib.update(totals, skipped=str(len(suite.findall("*/skipped"))))
        root = ElementTree.Element("testsuites", totals)
        root.append(suite)
        ElementTree.indent(root)
        self._write(ElementTree.tostring(root, "utf-8", xml_declaration=True))

    def _case(self, scenario: Scenario | None, seconds: float = 0) -> ElementTree.Element:
        return ElementTree.SubElement(
            self._suite,
            "testcase",
            classname=scenario.pair.a.name if scenario else "blocklink",
            name=_text(scenario.name) if scenario else "run",
            time=f"{seconds:.3f}",
        )

    def _write(self, content: bytes) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.write_bytes(content)
        except OSError as error:
            raise BadInput(f"cannot write {printable(str(self._path))}: {error.strerror}") from None


def _text(text: str) -> str:
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
