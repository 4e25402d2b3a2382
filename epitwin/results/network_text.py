"""What a result says of its scenario's network."""

from collections.abc import Iterator, Mapping
from typing import Any

from compare.network_facts import NetworkFacts, VariedNetworks
from epitwin.results.summaries import restored
from epitwin.wording import counted, listed, number
from scenarios.networks.files.held import Tidied

_MOST_SIZES = 12


def sentences(summary: Mapping[str, Any]) -> list[str]:
    if "networks" in summary:
        varied = restored(VariedNetworks, summary["networks"])
        told = [_about(facts, f"At {at}, the") for at, facts in varied.first.items()]
        more = varied.count - len(told)
        return told + [f"The points have {counted(more, 'more network')}."] * bool(more)
    varies = summary["command"] in ("sweep", "sensitivity", "learn") or "vary" in summary
    subject = "Before any key is varied, the" if varies else "The scenario's"
    return [_about(restored(NetworkFacts, summary["network"]), subject)]


def _about(facts: NetworkFacts, subject: str) -> str:
    told = [f"{subject} {_shape(facts)}"]
    if not facts.households and facts.largest_part < facts.people - facts.unconnected:
        told.append(f"It is in several parts, and the largest has {facts.largest_part:,} people.")
    if facts.households and len(facts.households) <= _MOST_SIZES:
        sizes = (f"{count:,} of size {size}" for size, count in facts.households.items())
        told.append(f"Its households are {listed(sizes)}.")
    if facts.read:
        done = "; ".join(_done(facts.read))
        told.append(f"It was read {_how(facts.read)}{': ' * bool(done)}{done}.")
    return " ".join(told)


def _shape(facts: NetworkFacts) -> str:
    kind = f"{facts.kind} " if facts.kind not in (None, "households") else ""
    edges = counted(facts.edges, "weighted edge" if facts.weighted else "unweighted edge")
    if facts.weights_ignored:
        edges = f"{counted(facts.edges, 'edge')}, whose weights are ignored"
    share = number(facts.clustering, 3) if facts.clustering_exact else f"{facts.clustering:.3f}"
    alone = "1 person has no edge, and is" if facts.unconnected == 1 else None
    alone = alone or f"{facts.unconnected:,} people have no edge, and are"
    return (
        f"{kind}network has {facts.people:,} people and {edges}. Degree has a mean "
        f"of {number(facts.mean_degree, 3)} and an sd of {number(facts.sd_degree, 3)}, and "
        f"clustering (transitivity{'' if facts.clustering_exact else ', from a sample'}) is "
        f"{share}." + f" {alone} kept." * bool(facts.unconnected)
    )


def _how(read: Tidied) -> str:
    if not read.columns:
        return (
            f"from a {read.format}" if read.format.startswith("NetworkX") else f"as {read.format}"
        )
    kind = "an edge list" if read.format == "edge list" else read.format
    return f"as {kind} ({', '.join(read.columns)}) with {'no ' * (not read.headings)}headings"


def _done(read: Tidied) -> Iterator[str]:
    merged = "added to the weights" if read.added else "counted once"
    if read.directed:
        yield "directions ignored"
    if read.loops:
        yield f"{counted(read.loops, 'loop')} dropped"
    if read.zero_weights:
        yield f"{counted(read.zero_weights, 'edge')} of weight 0 dropped"
    if read.repeats:
        yield f"{counted(read.repeats, 'repeat')} {merged}"
    if read.mirrored:
        yield "every edge listed in both directions, and counted once"
    elif read.both_ways:
        both = "the two added up" if read.added else merged
        yield f"{counted(read.both_ways, 'pair')} listed in both directions, and {both}"
