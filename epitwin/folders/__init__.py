"""Result folders.

A command's function states a `Request`, and hands `produce` the work to do:

    request = Request("solve", scenario, {"model": model})
    return produce(request, out, force, lambda job: Solution(summary, frames, scenario))

- `request`: what was asked, which tells one result from another
- `saving`: `produce`, which fills a folder; `locking`: choosing one, and keeping others out
- `records`: what a folder holds already, and whether that may be resumed or replaced
- `inputs`: the user's files in it, which are never replaced
- `files`: each kind of file, written whole or not at all; `checksums`: noticing damage to one
- `reading`: a folder back to its result
"""
