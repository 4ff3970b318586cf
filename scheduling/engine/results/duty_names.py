"""Names for new duties, whether a solve or an edit has made them."""

import re
from collections.abc import Collection, Iterator
from itertools import count


def new_names(taken: Collection[str]) -> Iterator[str]:
    """Past the highest in use, so that a gap left by a merged duty is not filled by an unrelated one."""
    numbers = (int(found[1]) for name in taken if (found := re.fullmatch(r"D([0-9]{1,9})", name)))
    return (name for n in count(max(numbers, default=0) + 1) if (name := f"D{n:04d}") not in taken)
