"""Pictures as files."""

from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage, QImageWriter

from ...engine.files.atomic import replacing


def save_image(image: QImage, path: Path) -> None:
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    with replacing(path) as file:
        file.write(buffer.data().data())
