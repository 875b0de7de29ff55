"""CTs whose tags say that their values are not plain HU, or that their slices do not belong together."""

import numpy as np
import pydicom
import pytest
from pydicom.encaps import encapsulate, generate_frames
from scanner import COMPRESSIONS, compressed, enhanced, item, scan
from support import shared

from beamsplit.engine import InputError
from beamsplit.engine.io import open_image, table_for

HU = np.pad(np.array([[0, 40, -80], [1000, 0, 500]]), 2, constant_values=-1000)
AXIAL = ["DERIVED", "PRIMARY", "AXIAL"]


def series(folder, tags=None, stored=None, middle=None, then=None):
    """Three slices with these tags, of which None removes one; `middle` are those of the middle slice alone."""
    stored = (HU + 1024).astype("u2") if stored is None else stored

    def change(data):
        data.set_pixel_data(stored, "MONOCHROME2", 16)
        own = (middle or {}) if data.ImagePositionPatient[2] == 43 else {}
        for keyword, value in ({"RescaleSlope": 1, "RescaleIntercept": -1024} | (tags or {}) | own).items():
            if value is None:
                data.pop(keyword, None)
            elif "Padding" in keyword:
                data.add_new(keyword, "SS" if value < 0 else "US", value)
            else:
                setattr(data, keyword, value)
        if then:
            then(data)

    scan(folder, heights=[0, 3, 6], change=change)
    return open_image(folder)


def mapping(unit, slope=1.0, intercept=-1024.0):
    units = [item(CodeValue=unit)]
    return [item(MeasurementUnitsCodeSequence=units, RealWorldValueSlope=slope, RealWorldValueIntercept=intercept)]


@pytest.mark.parametrize(
    "tags",
    [
        {"RescaleType": "US", "KVP": 100, "ConvolutionKernel": "STANDARD", "ImageType": [*AXIAL, "CT_SOM5 SPI"]},
        {"ContrastBolusAgent": "NONE", "ContrastBolusVolume": 0, "LossyImageCompression": "00"},
        {"SeriesDescription": "Hip, reduced dose", "PixelPaddingValue": -2000, "GantryDetectorTilt": 0},
        {"RealWorldValueMappingSequence": mapping("[hnsf'U]"), "RescaleSlope": None, "RescaleIntercept": None},
    ],
)
def test_an_ordinary_ct_gets_no_note(tmp_path, tags):
    image = series(tmp_path, tags | {"AcquisitionNumber": 1})
    assert (image.values[1].tolist(), image.notes, table_for(image, None).name) == (HU.tolist(), (), "generic")


def test_a_real_map_of_stopping_power_gets_no_note_for_the_tags_of_its_source():
    assert open_image(shared("data/ct/dcpt_head_8slices")).notes == ()


@pytest.mark.parametrize(
    ("keyword", "value", "words"),
    [
        ("RescaleSlope", None, "taken as 1"),
        ("RescaleSlope", 0, "taken as 1"),
        ("RescaleType", "HU_MOD", "removed"),
        ("RescaleType", "OD", "another unit"),
        ("ImageType", [*AXIAL, "VMI"], "monoenergetic"),
        ("ImageType", [*AXIAL, "MAT_REMOVED"], "removed"),
        ("ImageType", [*AXIAL, "CT_SOM5 MIP"], "projection"),
        ("SeriesDescription", "4D MinIP", "projection"),
        ("SeriesDescription", "MonoE 50keV", "monoenergetic"),
        ("SeriesDescription", "Iodine no water", "material"),
        ("ManufacturerModelName", "On-Board Imager", "cone-beam"),
        ("ManufacturerModelName", "Hi-Art", "megavoltage"),
        ("SeriesDescription", "Thorax +C", "contrast"),
        ("SeriesDescription", "DirectSPR", "table linear"),
        ("DerivationDescription", "Synthetic CT from MR", "computed"),
        ("ImageType", [*AXIAL, "MASS_DENSITY"], "densities"),
        ("BurnedInAnnotation", "YES", "text or marks"),
        ("MultienergyCTAcquisition", "YES", "bone"),
        ("SliceThickness", 1, "files are missing"),
        ("ContrastBolusAgent", "Iohexol 350", "contrast"),
        ("LossyImageCompression", "01", "lossy"),
        ("PhotometricInterpretation", "MONOCHROME1", "inverted"),
        ("AnatomicalOrientationType", "QUADRUPED", "ventral"),
        ("KVP", 80, "bone"),
        ("GantryDetectorTilt", 12, "sheared"),
        ("RealWorldValueMappingSequence", mapping("[hnsf'U]", 2.0), "other HU"),
        ("ModalityLUTSequence", [item(ModalityLUTType="HU")], "passed over"),
    ],
)
def test_a_doubt_is_one_note_that_names_its_tag(tmp_path, keyword, value, words):
    image = series(tmp_path, {keyword: value})
    assert [keyword in note and words in note for note in image.notes] == [True]
    assert np.array_equal(image.values[0], HU)


@pytest.mark.parametrize(
    ("tags", "middle", "cause"),
    [
        ({"RescaleIntercept": None}, {}, "no RescaleIntercept"),
        ({}, {"RescaleIntercept": None, "RescaleSlope": None}, "RescaleIntercept.*other slices"),
        ({"RescaleSlope": 2}, {"RescaleSlope": 0}, "RescaleSlope"),
        ({"RescaleIntercept": None, "ModalityLUTSequence": [item(ModalityLUTType="HU")]}, {}, "ModalityLUTSequence"),
        ({"RescaleType": "Z_EFF"}, {}, "RescaleType.*atomic"),
        ({"RescaleType": "PCT", "RescaleIntercept": 0}, {}, "RescaleType"),
        ({"RescaleType": "EDW", "RescaleIntercept": 0, "RescaleSlope": 0.1}, {}, "RescaleType.*scale"),
        ({"ImageType": [*AXIAL, "MAT_SPECIFIC"]}, {}, "ImageType.*iodine"),
        ({"RealWorldValueMappingSequence": mapping("mg/ml")}, {}, "RealWorldValueMappingSequence"),
        ({"PhotometricInterpretation": "PALETTE COLOR"}, {}, "colour"),
        ({}, {"FrameOfReferenceUID": "1.9"}, "FrameOfReferenceUID"),
        ({}, {"PatientID": "other"}, "PatientID"),
        ({"PatientPosition": "HFS"}, {"PatientPosition": "FFS"}, "PatientPosition"),
        ({}, {"PixelSpacing": [3, 2.1]}, "PixelSpacing"),
        ({}, {"Rows": 5}, "Rows"),
        ({}, {"ImageOrientationPatient": [-1, 0, 0, 0, -1, 0]}, "ImageOrientationPatient"),
        ({"ConvolutionKernel": "Br38f"}, {"ConvolutionKernel": "Sd40f"}, "ConvolutionKernel"),
    ],
)
def test_what_no_table_could_mend_is_refused_by_its_tag(tmp_path, tags, middle, cause):
    with pytest.raises(InputError, match=cause):
        series(tmp_path, tags, middle=middle)


@pytest.mark.parametrize(
    ("keyword", "usual", "odd"),
    [
        ("KVP", 120, 140),
        ("ConvolutionKernel", "B30f", "B70f"),
        ("TemporalPositionIdentifier", 1, 2),
        ("AcquisitionNumber", 1, 2),
        ("TableHeight", 150, 170),
        ("StudyDate", "20200101", "20200301"),
        ("PatientName", "Doe^Jane", "Doe^John"),
    ],
)
def test_slices_that_differ_are_warned_of(tmp_path, keyword, usual, odd):
    (note,) = series(tmp_path, {keyword: usual}, middle={keyword: odd}).notes
    assert keyword in note and "Doe" not in note


def test_a_note_quotes_no_more_of_free_text_than_it_needs(tmp_path):
    (note,) = series(tmp_path, {"ImageComments": "Mrs Doe, CBCT"}).notes
    assert "ImageComments “CBCT”" in note


def test_hu_without_a_rescale_are_read_if_air_is_where_it_belongs(tmp_path):
    image = series(tmp_path, {"RescaleSlope": None, "RescaleIntercept": None}, HU.astype("i2"))
    assert np.array_equal(image.values[0], HU) and "RescaleIntercept" in image.notes[0]


@pytest.mark.parametrize(
    ("tags", "middle", "words"),
    [
        ({"RescaleIntercept": 0}, {}, "RescaleIntercept is wrong"),
        ({"RescaleIntercept": -512}, {}, "none is air"),
        ({"RescaleIntercept": 0, "RescaleSlope": 0.1}, {}, "none is air"),
        ({"RescaleIntercept": -2048}, {}, "applied twice"),
        ({}, {"RescaleIntercept": 0}, "has no air, as others do"),
    ],
)
def test_a_rescale_that_misplaces_air_is_warned_of(tmp_path, tags, middle, words):
    (note,) = series(tmp_path, tags, middle=middle).notes
    assert words in note


@pytest.mark.parametrize(
    "tags",
    [
        {"ConvolutionKernel": "Sm40f"},
        {"SeriesDescription": "Pelvis DirectDensity"},
        {"ImageType": [*AXIAL, "ELECTRON_DENSITY"]},
        {"RescaleType": "EDW", "RescaleSlope": 0.001, "RescaleIntercept": -0.024},
    ],
)
def test_densities_get_the_table_that_suits_them(tmp_path, tags):
    image = series(tmp_path, tags)
    assert table_for(image, None).density(image.values[0]) == pytest.approx(1 + HU / 1000, abs=0.002)
    assert [next(iter(tags)) in note for note in image.notes] == [True]


@pytest.mark.parametrize(
    ("kind", "filling", "tags"),
    [
        ("u2", 65535, {"PixelPaddingValue": 65535}),
        ("u2", 63536, {"PixelPaddingValue": -2000}),
        ("u2", 63536, {"PixelPaddingValue": 63536, "BitsStored": 12, "HighBit": 11}),
        ("i2", 32767, {"PixelPaddingValue": 32767}),
        ("i2", -2000, {"PixelPaddingValue": 63536}),
        ("u2", 4050, {"PixelPaddingValue": 4095, "PixelPaddingRangeLimit": 4000}),
    ],
)
def test_padding_is_air(tmp_path, kind, filling, tags):
    stored = (HU + 1024).astype(kind)
    stored[0] = filling
    image = series(tmp_path, tags, stored)
    assert np.array_equal(image.values[0].clip(-1000), HU)


def test_metal_that_reaches_the_padding_value_stays_metal(tmp_path):
    stored = (HU + 1024).astype("u2")
    stored[0] = stored[3, 3] = 4095
    image = series(tmp_path, {"PixelPaddingValue": 4095}, stored)
    assert image.values[0, [0, 3], 3].tolist() == [-1000, 3071] and "metal" in image.notes[0]


@pytest.mark.parametrize(
    ("stored", "tags"),
    [
        ((HU + 1024 | 0x8000).astype("u2"), {"HighBit": 11}),
        ((HU + 1024 << 4).astype("u2"), {"HighBit": 15}),
        ((HU + 1024).astype("u2"), {"HighBit": 15}),
        ((HU & 0xFFF).astype("i2"), {"HighBit": 11, "RescaleIntercept": 0}),
    ],
    ids=["overlay", "high bits", "wrong HighBit", "signed"],
)
def test_only_the_stored_bits_count(tmp_path, stored, tags):
    assert np.array_equal(series(tmp_path, tags | {"BitsStored": 12}, stored).values[0], HU)


def test_an_enhanced_ct_is_judged_by_its_groups(tmp_path):
    slices = [pydicom.dcmread(path) for path in scan(tmp_path / "single", heights=[0, 3, 6])]

    def opened(name, *own, **groups):
        (tmp_path / name).mkdir()
        return open_image(enhanced(tmp_path / name / "all.dcm", slices, *own, **groups))

    assert opened("kernel", CTReconstructionSequence=[item(ConvolutionKernel="Sd40f")]).stated_table == "linear"
    phases = opened("phases", lambda number: {"FrameContentSequence": [item(TemporalPositionIndex=1 + number % 2)]})
    assert "TemporalPositionIndex" in phases.notes[0]
    with pytest.raises(InputError, match=r"FrameType.*atomic"):
        opened("type", CTImageFrameTypeSequence=[item(FrameType=[*AXIAL, "EFF_ATOMIC_NUM"])])
    with pytest.raises(InputError, match="RescaleIntercept"):
        opened("rescale", lambda number: {} if number else {"PixelValueTransformationSequence": []})


@pytest.mark.parametrize("kind", COMPRESSIONS)
def test_lossless_compression_changes_nothing(tmp_path, kind):
    image = series(tmp_path, {"RescaleIntercept": 0}, HU.astype("i2"), then=compressed(kind))
    assert (image.values[2].tolist(), image.notes) == (HU.tolist(), ())


def test_a_jpeg_may_pad_its_end_marker(tmp_path):
    def pad(data):
        compressed("jpeg")(data)
        (frame,) = generate_frames(data.PixelData, number_of_frames=1)
        data.PixelData = encapsulate([frame[: frame.rindex(b"\xff\xd9")] + b"\xff\xff\xd9"])

    assert np.array_equal(series(tmp_path, then=pad).values[0], HU)


@pytest.mark.parametrize("kind", COMPRESSIONS[:-1])
def test_compressed_pixels_with_a_part_missing_are_refused(tmp_path, kind):
    def shorten(data):
        compressed(kind)(data)
        (frame,) = generate_frames(data.PixelData, number_of_frames=1)
        data.PixelData = encapsulate([frame[:-400] + frame[-4:]])

    with pytest.raises(InputError, match="cut short or damaged"):
        series(tmp_path, stored=np.random.default_rng(0).integers(0, 2000, (30, 30), "u2"), then=shorten)
