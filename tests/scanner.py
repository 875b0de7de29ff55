"""Writes CT series of a phantom that is given as a function of the patient's coordinates, in mm."""

import numpy as np
from pydicom import Dataset, uid

SUPINE, PRONE = (1, 0, 0, 0, 1, 0), (-1, 0, 0, 0, -1, 0)
FEET_FIRST, FEET_FIRST_PRONE = (-1, 0, 0, 0, 1, 0), (1, 0, 0, 0, -1, 0)
ON_ITS_SIDE, SAGITTAL = (0, 1, 0, -1, 0, 0), (0, 1, 0, 0, 0, -1)
MIDDLE = np.array([10.0, -100.0, 40.0])
WATER, BONE, CAVITY = (
    MIDDLE + np.array(box)
    for box in ([[-24, -18, -18], [24, 18, 18]], [[6, -12, 6], [18, -6, 12]], [[-18, 0, -12], [-12, 12, 0]])
)
FRAME_UID = "1.2.3.4"


def within(box, points):
    return ((box[0] < points) & (points < box[1])).all(axis=-1)


def phantom(points):
    """Water, with bone at the front left towards the head, and a cavity elsewhere. All faces are on a 6 mm lattice."""
    return np.select([within(BONE, points), within(CAVITY, points), within(WATER, points)], [1525, -1000, 0], -1000)


def scan(folder, orientation=SUPINE, *, heights=None, series=1, spacing=(2.0, 3.0), feed=None, change=None):
    """The slices' names and instance numbers are shuffled, and their optional tags are wrong.

    `spacing` is along a row and along a column. The table moves along `feed`, by default across the slices.
    """
    folder.mkdir(parents=True, exist_ok=True)
    across, down = np.reshape(orientation, (2, 3)).astype(float)
    feed = np.cross(across, down) if feed is None else np.array(feed)
    heights = np.arange(-22.5, 24, 3) if heights is None else heights
    u, v = (np.arange(-30 + step / 2, 30, step) for step in spacing)
    paths = []
    for height, number in zip(heights, np.random.default_rng(series).permutation(len(heights)).tolist(), strict=True):
        points = MIDDLE + height * feed + u[:, None] * across + v[:, None, None] * down
        data = Dataset()
        data.SOPClassUID, data.SOPInstanceUID, data.Modality = uid.CTImageStorage, uid.generate_uid(), "CT"
        data.SeriesInstanceUID, data.SeriesNumber, data.SeriesDescription = (
            f"1.2.3.{series}.9",
            series,
            f"Scan {series}",
        )
        data.StudyInstanceUID, data.FrameOfReferenceUID = "1.2.3.5", FRAME_UID
        data.PatientName, data.PatientID = "Doe^Jane", "ID-4711"
        data.InstanceNumber, data.SliceLocation, data.SliceThickness = number, number, 7
        data.ImagePositionPatient = [f"{value:.4f}" for value in points[0, 0]]
        data.ImageOrientationPatient = [f"{value:.6f}" for value in orientation]
        data.PixelSpacing = list(spacing[::-1])
        data.RescaleSlope, data.RescaleIntercept = (1, -1024) if number % 2 else (0.5, -1100)
        stored = (phantom(points) - data.RescaleIntercept) / data.RescaleSlope
        data.set_pixel_data(stored.astype(np.uint16), "MONOCHROME2", 16)
        if change:
            change(data)
        paths.append(folder / f"{series}-{number}.dcm")
        data.save_as(paths[-1], enforce_file_format=True)
    return paths
