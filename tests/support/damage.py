"""The ways in which people save a file, and in which one gets damaged."""

import codecs
import os
import re

SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: (
        re.sub(r"(?m)^ +", lambda indent: "\t" * (len(indent[0]) // 2), text).replace('" ', '"\t').encode()
    ),
    "blank lines": lambda text: ("\n\n" + text.replace("\n", "  \n\n")).encode(),
}
ROUNDS = int(os.environ.get("FTPMC_MUTATIONS", 200))
SCRAPS = [
    *"{}[]<>\"':;,=&*!#-/\\\n\t 09eE.%\0é",
    "1e999",
    "-1",
    "0",
    "nan",
    "1e308",
    "1e-308",
    "99999",
    "[]",
    "{}",
    "time",
    "null",
]


def mutated(rng, text):
    for _ in range(rng.randint(1, 2)):
        words = list(re.finditer(r"[\w.-]+", text))
        word, lines = rng.choice(words), text.splitlines(keepends=True)
        place, line = rng.randrange(len(text)), rng.randrange(len(lines))
        text = rng.choice(
            [
                text[:place] + "x",
                text[:place] + rng.choice(SCRAPS) + text[place + rng.randint(0, 3) :],
                text[: word.start()] + rng.choice(SCRAPS) + text[word.end() :],
                text[: word.start()] + rng.choice(words)[0] + text[word.end() :],
                "".join(lines[:line] + lines[line + 1 :]) + "x" * (len(lines) == 1),
                "".join([*lines[:line], rng.choice(lines), *lines[line:]]),
            ]
        )
    return text
