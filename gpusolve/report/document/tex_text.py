"""Plain text as TeX that prints it, whatever characters it has."""

import re
import unicodedata

from gpusolve.report.document.fitting import UNBROKEN
from gpusolve.report.document.fonts import code_of

LAST_LATIN = 0x17F  # pdfLaTeX knows nearly all the letters up to here
GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
MATHS = {"±": r"\pm", "−": "-", "≈": r"\approx", "≤": r"\leq", "≥": r"\geq", "·": r"\cdot"}


def _greek_letter(command: str) -> str:
    case = "SMALL" if command.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {command.upper().replace('LAMBDA', 'LAMDA')}")


COMMANDS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # After the end of a row or a command, these would be taken for its options.
    **{character: "{" + character + "}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "…": r"\dots{}",
    "–": r"\textendash{}",
    **{character: f"${command}$" for character, command in MATHS.items()},
    **{_greek_letter(command): f"$\\{command}$" for command in GREEK.split()},
}


def escaped(text: str) -> str:
    """A long name may break anywhere."""
    words = []
    for word in text.split(" "):
        joint = r"\allowbreak{}" if len(spelled(word)) > UNBROKEN else ""
        words.append(joint.join(COMMANDS.get(character, character) for character in word))
    # TeX would join two of these into a dash or a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1\\kern0pt{}", " ".join(words))


def spelled(text: str) -> str:
    """About what pdfLaTeX prints for it, to tell its width."""
    return "".join(x if ord(x) <= LAST_LATIN or x in COMMANDS else code_of(x) for x in text)


def fallbacks(tex: str) -> list[str]:
    """For the preamble, so that no character stops pdfLaTeX. Other engines leave that to their fonts."""
    foreign = sorted(character for character in set(tex) if not character.isascii())
    return [rf"\fallback{{{x}}}{{{ord(x):04X}}}{{{{{code_of(x)}}}}}" for x in foreign]
