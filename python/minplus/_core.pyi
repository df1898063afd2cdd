from typing import Any, TypeAlias, final

from typing_extensions import Self, Unpack

from ._numbers import Array, Numbers
from ._run import Run

__all__ = ["Job", "__version__", "convolve", "instruction_sets", "plan"]
__version__: str

_Exported: TypeAlias = tuple[Array, Array | None]
_Convolved: TypeAlias = tuple[_Exported, Array | None]
# a, b, the length of a line, mode, method, maximize, and whether b was reversed.
_Arguments: TypeAlias = tuple[Numbers, Numbers, int, str, str, bool, bool]
_Spans: TypeAlias = list[tuple[int, int, str]]

@final
class Job:
    def __new__(cls, **run: Unpack[Run]) -> Self: ...
    def __enter__(self) -> Self: ...
    def __exit__(self, kind: Any, error: Any, traceback: Any, /) -> None: ...
    def require(self, size: float, what: str, advice: str) -> None: ...
    def check(self) -> None: ...

def instruction_sets() -> list[str]: ...
def convolve(job: Job, arguments: _Arguments, indexed: bool) -> _Convolved | None: ...
def plan(job: Job, arguments: _Arguments) -> tuple[str, bool, _Spans, _Spans, str, str] | None: ...
