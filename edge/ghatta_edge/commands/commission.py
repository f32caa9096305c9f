"""`ghatta commission`."""

import math

import typer

from ..commissioning import guide
from ..commissioning.visit import Finding
from ..site.file import load_site
from .board import Port
from .connect import connect
from .options import AsJson, Overrides, SiteArgument, print_json

_CHECK_FAILED = 1
_COLOURS = {"ok": "green", "wrong": "red", "skipped": "yellow"}


class Terminal:
    """It talks on standard error, which leaves standard output to `--json`."""

    def agrees(self, question: str) -> bool:
        return typer.confirm(question, default=None, err=True)

    def chooses(self, question: str, answers: list[str]) -> str:
        known = {answer.removeprefix("the ").lower(): answer for answer in answers}
        known |= {"y": answers[0], "n": answers[1], "no": answers[1]}
        while True:
            said = typer.prompt(f"{question} [{'/'.join(answers[:3])}]", err=True)
            if answer := known.get(said.strip().lower().removeprefix("the ")):
                return answer
            typer.echo(f"Expected one of: {', '.join(answers)}", err=True)

    def reads(self, question: str) -> float | None:
        while True:
            said = typer.prompt(f"{question} [Enter skips]", "", show_default=False, err=True)
            try:
                if not said.strip():
                    return None
                if 0 <= (number := float(said.replace(",", "."))) < math.inf:
                    return number
            except ValueError:
                pass
            typer.echo("Expected a number, without its unit", err=True)

    def hears(self, finding: Finding) -> None:
        typer.secho(_line(finding), fg=_COLOURS[finding.verdict], err=True)


def _line(finding: Finding) -> str:
    return f"{finding.verdict:<9}{finding.part}{f': {finding.detail}' * bool(finding.detail)}"


def commission(
    site: SiteArgument, port: Port = None, overrides: Overrides = None, as_json: AsJson = False
) -> None:
    """Try each sensor and output of a new installation, and say what is miswired."""
    checked = load_site(site, overrides or ())
    with connect(checked, port) as client:
        findings = guide.commission(checked, client, Terminal())
    counts = {verdict: sum(each.verdict == verdict for each in findings) for verdict in _COLOURS}
    if as_json:
        print_json(counts | {"findings": [each._asdict() for each in findings]})
    else:
        typer.echo("\n{ok} sound, {wrong} wrong and {skipped} not tried.".format(**counts))
        for finding in findings:
            if finding.verdict != "ok":
                typer.echo(_line(finding))
    if counts["wrong"]:
        raise typer.Exit(_CHECK_FAILED)
