"""Random damage to a valid file."""

import re

from hypothesis import strategies as st

_WORDS = [b"", b"0", b"-1", b"1e400", b"nan", b"99999999", b"x", b"/", b'"', b"{", b"]", b"\n", b"\xff", b"\0", b"END"]


@st.composite
def edited(draw, data):
    """The bytes with a few of their words replaced, repeated, or swapped for others of the same file."""
    random = draw(st.randoms(use_true_random=True))
    words = re.findall(rb"[\w.+-]+|\s+|.", data, re.DOTALL)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(words))
        words[place] = random.choice([random.choice(_WORDS), random.choice(words), 2 * words[place]])
    return b"".join(words)
