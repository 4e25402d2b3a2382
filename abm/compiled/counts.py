"""Events among well-mixed people who are all alike and keep no clocks. Counts are all there is."""

import numpy as np

from abm.compiled import draws
from abm.compiled.layout import Mixing, Rules, Tally
from abm.compiled.mixing import is_under_force, shift
from abm.compiled.windows import draw_target, pick_stream, rate_now, recount
from scenarios.jit import compiled

BURST = 1 << 16
"""The most candidates between two looks at the work done."""


@compiled
def run_counts(rules: Rules, tally: Tally, mixing: Mixing | None) -> None:
    """Fire events until the window ends or goes stale."""
    clock, counts, random = tally.clock[0], tally.counts, tally.random
    time, end = clock.time, clock.window_end
    mean_wait = 1 / tally.tops[len(tally.tops) - 1]
    candidates, following = 0, (0, 0.0)
    if mixing is not None:
        following = pick_stream(tally, mixing, draws.bits(random))
    while candidates < BURST and not clock.stale:
        candidates += 1
        time += draws.exponential(random) * mean_wait
        if not time < end:
            time = end
            break
        index, height = picked = pick_stream(tally, mixing, draws.bits(random))
        if mixing is not None:  # a turn early, so that a long search runs beside this event
            (index, height), following = following, picked
        stream = rules.streams[np.uint64(index)]
        rate = stream.rate if stream.program < 0 else rate_now(rules, tally, index, time)
        rate = rate * stream.scale * counts[stream.driver] * counts[stream.partner]
        if mixing is None:
            happens = height < rate
        else:
            happens = is_under_force(mixing, stream, tally.ceilings[np.uint64(index)], height, rate)
        if happens:
            target = draw_target(rules.outcomes, stream.outcome, random)
            recount(tally, stream.source, target)
            tally.incidence[stream.group] += stream.infection
            if mixing is not None:
                shift(mixing, clock, stream.source, target, 1.0)
    clock.time = time
    clock.work += candidates
