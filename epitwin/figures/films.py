"""Frames to a GIF or an MP4."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from scenarios.errors import InputError

_PAUSE_SECONDS = 1.5
"""On the last frame, before a GIF starts again."""
_COLOURS = 127
_UNSEEN = 255


def find_ffmpeg() -> str:
    if program := shutil.which("ffmpeg"):
        return program
    raise InputError(
        "An MP4 needs the program ffmpeg, which is not on the PATH. Install it (apt install "
        "ffmpeg, brew install ffmpeg or winget install ffmpeg), or make a GIF."
    )


def write_gif(
    path: Path,
    frames: Iterable[Image.Image],
    samples: Sequence[Image.Image],
    count: int,
    seconds: float,
) -> None:
    """All frames share the palette of `samples`: nothing flickers, and only changes are kept."""
    ticks = np.diff(np.linspace(0, 100 * seconds, count + 1).round())  # a GIF counts in hundredths
    ticks[-1] += 100 * _PAUSE_SECONDS
    indexed = _indexed(frames, _commonest(samples))
    durations = (10 * ticks).astype(int).tolist()
    next(indexed).save(
        path, "GIF", save_all=True, append_images=indexed, duration=durations, loop=0, optimize=True
    )


def write_mp4(path: Path, frames: Iterator[Image.Image], frames_a_second: float) -> None:
    first = next(frames)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {frames_a_second} -i -"
    # Browsers and slide programs play yuv420p, which needs an even width.
    target = "-vf pad=ceil(iw/2)*2:ih:color=white -pix_fmt yuv420p -crf 20 -movflags +faststart"
    command = [find_ffmpeg(), "-y", "-loglevel", "error", *source.split(), *target.split()]
    with tempfile.TemporaryFile() as log:
        with (
            suppress(BrokenPipeError),  # its log says why it stopped
            subprocess.Popen(
                [*command, str(path.resolve())], stdin=subprocess.PIPE, stderr=log
            ) as ffmpeg,
        ):
            assert ffmpeg.stdin
            for frame in chain([first], frames):
                ffmpeg.stdin.write(frame.tobytes())
        if ffmpeg.wait():
            log.seek(0)
            said = " ".join(log.read().decode(errors="replace").split())[-300:]
            raise InputError(f"ffmpeg could not write the MP4 ({said}). Mend that, or make a GIF.")


def with_palette(image: Image.Image) -> Image.Image:
    """Its flat colours stay exact, where Pillow's palettes turn pale greys pink or green."""
    return next(_indexed([image], _commonest([image])))


def _codes(image: Image.Image) -> NDArray[np.uint32]:
    """Each pixel's colour as one number, with red in the lowest byte."""
    return np.asarray(np.asarray(image.convert("RGBX")).view("<u4")[..., 0] & 0xFFFFFF)


def _channels(codes: NDArray[np.uint32]) -> NDArray[np.int32]:
    return (codes.astype(np.int32)[:, None] >> np.array([0, 8, 16], dtype=np.int32)) & 0xFF


def _commonest(samples: Sequence[Image.Image]) -> NDArray[np.int32]:
    """The commonest colours, but for those that the eye would take for a commoner one."""
    codes, counts = np.unique([_codes(sample) for sample in samples], return_counts=True)
    candidates = _channels(codes[np.argsort(-counts, kind="stable")])
    chosen: list[NDArray[np.int32]] = []
    while len(candidates) and len(chosen) < _COLOURS:
        chosen.append(candidates[0])
        candidates = candidates[np.abs(candidates - candidates[0]).max(axis=1) > 10]
    return np.array(chosen)


def _indexed(frames: Iterable[Image.Image], palette: NDArray[np.int32]) -> Iterator[Image.Image]:
    """Pillow's own mapping to a palette is approximate, and would turn white to grey."""
    nearest = np.full(2**24, _UNSEEN, dtype=np.uint8)
    for frame in frames:
        codes = _codes(frame)
        new = np.unique(codes[nearest[codes] == _UNSEEN])
        nearest[new] = ((_channels(new)[:, None] - palette) ** 2).sum(axis=2).argmin(axis=1)
        image = Image.fromarray(nearest[codes])
        image.putpalette(palette.astype(np.uint8).tobytes())
        yield image
