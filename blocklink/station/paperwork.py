"""The words of the command language that are for the register and for paper working."""

import re
from collections.abc import Callable
from functools import lru_cache

from blocklink.errors import BadInput
from blocklink.instruments import Panel
from blocklink.instruments.paper import paper_hooks
from blocklink.station import commands
from blocklink.station.paper.request import parse_request
from blocklink.text import Words, parse_whole, quoted

QUESTIONS = {"authority": "'authority' will issue the form", "resume": "resume"}

_LAST_ENTRY = 10**12 - 1

_REGISTER = {
    "remark Track patrolled": "Enters a remark in the register",
    "red_remark Trolley on line": "Enters a remark in red ink",
    "correct 1 What it should say": "Strikes an entry through, and enters the correction",
    "handover Relieving SM": "Names the station master now on duty",
}
_PAPER = {
    "describe 12020 Up Express": "Names the next train; Up is from A to B",
    "private_number Line Clear": "Gives the next private number, for that purpose",
    "received_number 36": "Records the far end's private number",
    "report_arrival": "Reports that the last train has arrived complete, under a private number",
    "received_arrival 81": "Records the far end's arrival report, and its private number",
    "suspend Link failed": "Suspends block working, for that reason; the LSS stays red",
    "resume": "Resumes block working; needs a healthy link",
    "authority": "Issues the written authority for what has failed",
    "authority no telephone": "The same, with every means of communication lost",
    "authority restored all arrived": "T/I 602: communication is back, and every train is in",
    "authority relief engine km 128/4": "Sends a relief engine as far as that kilometre",
    "authority shunt": "T/806: shunting into the section",
    "authority cancel": "Takes back an authority that no train has used",
}
_SINGLE_LINE = {
    "authority enquiry": "Records a Line Clear enquiry",
    "authority reply": "Gives Line Clear on paper, under this station's private number",
    "authority open no telephone": "T/B 602: sends an engine to open communication",
}
_DOUBLE_LINE = {
    "authority temporary single line km 128-131 right line": "Works both ways over one line",
    "authority automatic": "Treats the section as automatic block",
}
_AXLE_COUNTER = {"authority before reset": "Sends a train to prove the line before a reset"}


def vocabulary(panel: Panel) -> dict[str, str]:
    if not panel.lines:
        return dict(_REGISTER)
    words = _REGISTER | _PAPER | (_SINGLE_LINE if panel.lines == 1 else _DOUBLE_LINE)
    return words | _AXLE_COUNTER if paper_hooks(panel).axle_counter else words


def parsers(panel: Panel) -> dict[str, Callable[[Words], commands.Command]]:
    register: dict[str, Callable[[Words], commands.Command]] = {
        "remark": lambda words: commands.Remark(_text(words, "TEXT")),
        "red_remark": lambda words: commands.Remark(_text(words, "TEXT"), red=True),
        "correct": _correct,
        "handover": lambda words: commands.Handover(_text(words, "NAME")),
    }
    if not panel.lines:
        return register
    return register | {
        "describe": lambda words: commands.Describe(_text(words, "TRAIN")),
        "private_number": lambda words: commands.GiveNumber(_text(words, "PURPOSE")),
        "received_number": _received_number,
        "report_arrival": lambda words: commands.ReportArrival(),
        "received_arrival": lambda words: commands.ReceiveArrival(_two_digits(words)),
        "suspend": lambda words: commands.Suspend(_text(words, "REASON")),
        "resume": lambda words: commands.Resume(),
        "authority": lambda words: commands.Authority(parse_request(words)),
    }


@lru_cache(maxsize=1024)
def needs_latest_news(command: str) -> bool:
    """Whether the answer to this command depends on what the far end has just done."""
    return bool(re.match(r"(?i)\s*(why\s+)?(authority|resume|re(port|ceived)_arrival)\b", command))


def _correct(words: Words) -> commands.Command:
    entry = parse_whole(words.take(), "the entry's number", 1, _LAST_ENTRY)
    return commands.Correct(entry, _text(words, "N TEXT"))


def _received_number(words: Words) -> commands.Command:
    return commands.ReceiveNumber(_two_digits(words), _text(words, "") if words.peek() else "")


def _two_digits(words: Words) -> int:
    digits = words.take()
    if not re.fullmatch(r"\d\d", digits) or not int(digits):
        raise BadInput(f"a private number is two digits, such as 36, not {quoted(digits)}")
    return int(digits)


def _text(words: Words, usage: str) -> str:
    """Free text, kept as it was typed."""
    if not (text := words.rest()):
        raise BadInput(f"something is missing: write '{words.verb} {usage}'")
    if re.search("[\0\ud800-\udfff]", text):
        raise BadInput(f"{quoted(text)} holds bytes that are not text; send it as UTF-8")
    return text
