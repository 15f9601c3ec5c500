"""Seeded damage to a file, for fuzzing its reader."""

import re

from fewpath_adapters.errors import InputError

SPLINTERS = [
    *(bytes([byte]) for byte in b"\x00\x1b\x81\xff\n\t ,;:#\"'()[]{}<>&*!-."),
    *b"0 -1 1e999 1e-320 1e308 nan null true [] {} &#0; &#xD800; \\ud800 <<".split(),
    "²".encode(),
    "٣".encode(),
    b"9" * 5000,
    b"[" * 3000,
]


def damaged(original, chance):
    pieces = re.findall(rb"[\w.]+|.", original, re.DOTALL)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(len(pieces) + 1)
        match chance.randrange(6):
            case 0:
                pieces[at : at + chance.randrange(1, 12)] = []
            case 1:
                pieces[at:at] = pieces[at : at + chance.randrange(1, 30)]
            case 2:
                pieces[at : at + 1] = [chance.choice(pieces or SPLINTERS)]
            case 3:
                pieces[at:] = [] if chance.random() < 0.3 else [chance.choice(SPLINTERS), *pieces[at:]]
            case _:
                pieces[at : at + 1] = [chance.choice(SPLINTERS)]
    return b"".join(pieces)


def assert_survives_damage(load, original, chance, times=200):
    """Each damaged copy gives a network or a short, printable message, and both happen."""
    refused = 0
    for _ in range(times):
        try:
            assert load(damaged(original, chance)).network.links
        except InputError as error:
            assert str(error).isprintable() and len(str(error)) < 700
            refused += 1
    assert 0 < refused < times
