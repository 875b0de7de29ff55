"""Animations as MP4 or GIF files. It needs no widget and no display, and may run on any thread."""

import shutil
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, NamedTuple

from PySide6.QtGui import QImage

from ...engine import InputError
from ...engine.io import atomic_write, check_writable

KINDS = "Video (*.mp4);;GIF (*.gif)"
_FRAME_RATES = {".mp4": 30, ".gif": 12.5}
_SAMPLES_FOR_PALETTE = 6


class Frame(NamedTuple):
    image: QImage
    seconds: float


def check_animation_path(path: Path) -> None:
    if path.suffix.lower() not in _FRAME_RATES:
        raise InputError(f"{path}: an animation is an MP4 or a GIF; end the name with .mp4 or .gif")
    check_writable(path)


def frame_rate(path: Path) -> float:
    """At which a movement looks smooth in this kind of file, without making it huge."""
    return _FRAME_RATES[path.suffix.lower()]


def save_animation(frames: Iterable[Frame], path: Path) -> None:
    """The frames have one size, in even numbers of pixels. If anything fails, an earlier file stays whole."""
    with atomic_write(path) as file:
        (_write_gif if path.suffix.lower() == ".gif" else _write_mp4)(frames, file)


def _pixels(image: QImage) -> bytes:
    """As blue, green, red and an unused byte."""
    converted = image.convertToFormat(QImage.Format.Format_RGB32)
    return bytes(converted.constBits())


def _write_gif(frames: Iterable[Frame], file: BinaryIO) -> None:
    from PIL import Image

    shown = [
        (Image.frombytes("RGB", one.image.size().toTuple(), _pixels(one.image), "raw", "BGRX"), one.seconds)
        for one in frames
    ]
    images, (width, height) = [image for image, _ in shown], shown[0][0].size
    # One palette for all frames keeps the background from flickering, and the file small.
    samples = images[:: -max(len(images) // _SAMPLES_FOR_PALETTE, 1)]
    sheet = Image.new("RGB", (width, height * len(samples)))
    for index, image in enumerate(samples):
        sheet.paste(image, (0, index * height))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=[1000 * seconds for _, seconds in shown], loop=0
    )


def _write_mp4(frames: Iterable[Frame], file: BinaryIO) -> None:
    from imageio_ffmpeg import write_frames

    remaining, rate = iter(frames), _FRAME_RATES[".mp4"]
    first = next(remaining)
    with TemporaryDirectory() as folder:  # The encoder must be able to go back in its file.
        made, options = Path(folder, "video.mp4"), ["-crf", "17", "-preset", "veryfast", "-movflags", "+faststart"]
        size = first.image.size().toTuple()
        writer = write_frames(
            made,
            size,
            "bgr0",
            fps=rate,
            quality=None,
            macro_block_size=2,
            output_params=options,
            ffmpeg_log_level="error",
        )
        try:
            writer.send(None)
            for frame in chain([first], remaining):
                pixels = _pixels(frame.image)
                for _ in range(max(round(frame.seconds * rate), 1)):
                    writer.send(pixels)
        except (OSError, RuntimeError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"The video encoder, FFmpeg, failed ({reason}). Save a GIF instead.") from None
        finally:
            writer.close()
        with made.open("rb") as video:
            shutil.copyfileobj(video, file)
