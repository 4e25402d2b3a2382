"""What all results share.

A command's function states a `Request` and hands `produce` the work to do:

    request = Request("solve", scenario, {"model": model})
    return produce(request, out, force, lambda job: Solution(findings, frames, scenario))

- `result`: the base class. A result is data alone, so a saved one reads back whole
- `request`: what was asked, which tells one result from another
- `folder`: `produce`, which fills a folder; `claiming`: choosing and locking one
- `records`: what a folder holds already, and whether that may be resumed or replaced
- `files`: each kind of file, written whole or not at all
- `reading`: a folder back to its result
"""
