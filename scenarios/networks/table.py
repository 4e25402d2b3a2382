"""The scenario file's `[network]`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

from pydantic import BeforeValidator, Field

from scenarios.networks.graph import Graph
from scenarios.values import Loaded, Names, Number, Table, whole

if TYPE_CHECKING:
    from scenarios.networks.files.held import Edges, Nodes


def _text_keys(value: Any) -> Any:
    return {str(key): each for key, each in value.items()} if isinstance(value, dict) else value


class Network(Table):
    file: Loaded | None = None
    columns: Names | None = Field(default=None, repr=False)  # what was read by it shows in `file`
    nodes: Loaded | None = None
    weighted: bool = True
    kind: Literal["random", "small-world", "scale-free", "households"] | None = None
    degree: Number | None = None
    rewire: Number | None = None
    sizes: Annotated[dict[str, Number], BeforeValidator(_text_keys)] | None = None
    seed: Annotated[int, whole(0, 2**63 - 1)] = 0
    far_contacts: Number = 0
    annealed: bool = False
    """Everyone keeps their degree, but each contact is with a new neighbour."""

    @property
    def graph(self) -> Graph | None:
        """That of its files. `scenarios.rules.network` has generated ones too."""
        if self.file is None:
            return None
        return cast("Edges", self.file).joined(cast("Nodes | None", self.nodes), self.weighted)

    def mismatches(self) -> list[str]:
        both = self.file and self.nodes
        return cast("Edges", self.file).mismatches(cast("Nodes", self.nodes)) if both else []
