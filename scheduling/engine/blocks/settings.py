from typing import Literal

from pydantic import Field

from ..spec import Spec


class BlockSettings(Spec):
    method: Literal["best", "layers", "greedy"] = Field("best", title="How blocks are built")
