"""What a computation is given to work with. Where these places are is for its caller to say."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Job:
    seed: int
    workspace: Path | None = None
    """Where to keep finished pieces. It survives a crash, and is for this same work alone."""
    earlier: Path | None = None
    """A file in which this same work has left runs, and which is known to be intact."""

    def part(self, name: str) -> "Job":
        """One of several batches, with a workspace of its own."""
        if not self.workspace:
            return Job(self.seed)
        (self.workspace / name).mkdir(exist_ok=True)
        return Job(self.seed, self.workspace / name)
