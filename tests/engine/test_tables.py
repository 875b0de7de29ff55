import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read_curve, shared

from beamsplit.engine import InputError
from beamsplit.engine.io import AmbiguousTable, SettingNames
from beamsplit.engine.io.tables.curves import pairs_in
from beamsplit.engine.io.tables.delimited import read_table

DEPTH = [0, 1.25, 2.5, 5, 7.125, 7.5, 7.9, 8.5, 9]
DOSE = [1010.5, 1050.25, 1100, 1350.75, 2400.5, 4100.125, 820.5, 12.5, -0.02]


def rows(form="{cm},{dose}", order=None):
    """The sample curve with each point written in the given form."""
    points = [form.format(n=n, cm=cm, mm=cm * 10, m=cm / 100, dose=DOSE[n]) for n, cm in enumerate(DEPTH)]
    return "".join(points[n] + "\n" for n in order or range(len(points)))


def commas(text):
    return text.replace(".", ",")


CLEAN = "depth_cm,dose\n" + rows()


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "curve.csv"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def assert_is_sample(curve):
    np.testing.assert_allclose(curve.position, DEPTH, rtol=1e-14)
    np.testing.assert_array_equal(curve.value, DOSE)


SAME_CURVE = {
    "clean": CLEAN,
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "comma and space": CLEAN.replace(",", ", "),
    "trailing separators": "depth_cm,dose\n" + rows("{cm},{dose},,"),
    "empty first column": ",depth_cm,dose\n" + rows(",{cm},{dose}"),
    "semicolons and decimal commas": "sep=;\n" + commas(CLEAN.replace(",", ";")),
    "spaces and decimal commas": commas(CLEAN.replace(",", " ")),
    "quoted decimal commas": '"Depth, cm","Dose"\n' + commas(rows('"{cm}"|"{dose}"')).replace("|", ","),
    "thousands marks": "depth_cm;dose\n" + rows("{cm};{dose:,}"),
    "German thousands marks": "depth_cm;dose\n" + rows("{cm};{dose:,}").translate(str.maketrans(".,", ",.")),
    "French thousands marks": "Profondeur (cm)\tDose\n" + commas(rows("{cm}\t{dose:,}").replace(",", "\u202f")),
    "Fortran exponents": "depth_cm dose\n" + rows("{cm:14.7E} {dose:14.7E}").replace("E", "D"),
    "typeset minus and per cent": "depth_cm,dose\n" + rows("{cm},{dose} %").replace("-", "−"),
    "aligned": "  Depth (mm)   Relative dose (%)\n  ----------   ----\n" + rows("{mm:12} {dose:12}"),
    "units after spaces": "Depth [mm] Dose [Gy]\n" + rows("{mm} {dose}"),
    "spaces and tabs": "z/mm dose err1 err2\n" + rows("{mm}  {dose}\t0.{n}123456789\t0.{n}987654321"),
    "spaces over tabs": "depth_mm dose\n" + rows("{mm}\t{dose}"),
    "titles": 'Protons, 10 cm field, 2" probe\nEnergy,100\n\n,\n' + CLEAN,
    "title in the other unit": "Depth dose at 10 mm off axis,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "footer": CLEAN + "\nTotal,12345\nEnd of data\n",
    "comments": "# scan 3\ndepth_cm,dose\n# in water, by diode\n" + rows("{cm},{dose} # point {n}\n# 1,2"),
    "header as a comment": "# made by numpy\n# depth_mm dose\n" + rows("{mm:.18e} {dose:.18e}"),
    "unit in a remark": "# Depths in mm\n" + rows("{mm} {dose}"),
    "row of units": "Depth,Dose\nmm,Gy\n" + rows("{mm},{dose}"),
    "wrapped heading": '"Depth\n(mm)","Dose\n(Gy)"\n' + rows("{mm},{dose}"),
    "capitals": "DEPTH_MM,DOSE\n" + rows("{mm},{dose}"),
    "camel case": "depthMm,relDose\n" + rows("{mm},{dose}"),
    "metres": "z [m],dose\n" + rows("{m},{dose}"),
    "swapped": "dose,depth_cm\n" + rows("{dose},{cm}"),
    "swapped, with a unit in the value": "dE/dx (MeV/mm),d (cm)\n" + rows("{dose},{cm}"),
    "extra columns": ",Dose error,LET,Dose,Depth (cm),Remark\n" + rows("{n},0.{n},{n}.5,{dose},{cm},run 1 of 2"),
    "numbers in a remark": "depth_cm\tdose\tdate\n" + rows("{cm}\t{dose}\t1 March 2024"),
    "fixed coordinates": "x_mm,y_mm,z_mm,reading\n" + rows("0,2.5,{mm},{dose}"),
    "descending": "depth_cm,dose\n" + rows(order=range(8, -1, -1)),
    "unordered": "depth_cm,dose\n" + rows(order=[0, 2, 1, 3, 5, 4, 6, 8, 7]),
    "sorted by dose": "dose,depth_cm\n" + rows("{dose},{cm}", order=np.argsort(DOSE).tolist()),
}


@pytest.mark.parametrize("name", SAME_CURVE)
def test_saved_forms_give_the_clean_result(saved, name):
    assert_is_sample(read_curve(saved(SAME_CURVE[name])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_keep_the_headings(saved, encoding):
    curve = read_curve(saved("Meßwert;Tiefe (mm)\r\n" + commas(rows("{dose};{mm}")), encoding))
    assert_is_sample(curve)
    assert (curve.position_name, curve.value_name, curve.columns) == ("Tiefe (mm)", "Meßwert", (2, 1))


def test_repeated_depths_are_averaged_with_a_note(saved):
    curve = read_curve(saved("depth_cm,dose\n0.1,1\n0.3,2\n0.5,1\n0.30000000000000004,5\n"))
    assert (curve.position.tolist(), curve.value.tolist()) == ([0.1, 0.3, 0.5], [1, 3.5, 1])
    assert "averaged" in curve.notes[0]


def test_a_table_without_lengths_needs_no_unit(saved):
    curve = pairs_in(read_table(saved("RSP;HU\n0,001;-1000\n1;0\n1,6;1200\n")))
    assert (curve.position.tolist(), curve.value.tolist()) == ([-1000, 0, 1200], [0.001, 1, 1.6])


class TestUnit:
    @pytest.mark.parametrize(
        "header",
        ["", "depth,dose\n", "depth,dose at 5 cm\n", "depth (0.1 mm),dose\n", "10 cm field\n", "z (mg/cm2),dose\n"],
    )
    def test_none_named(self, saved, header):
        path = saved(header + rows("{mm},{dose}"))
        with pytest.raises(AmbiguousTable, match=r"curve\.csv: .*names no unit.*beam\.depth_dose_unit") as raised:
            read_curve(path)
        assert raised.value.what == "unit"
        assert [choice.value for choice in raised.value.choices] == ["cm", "mm"]
        assert_is_sample(read_curve(path, unit="mm"))

    @pytest.mark.parametrize(("form", "unit"), [("{mm},{dose}", "mm"), ("{cm},{dose}", "cm")])
    @pytest.mark.parametrize("expected", [6.1, 9.9])
    def test_settled_by_the_expected_peak(self, saved, form, unit, expected):
        curve = read_curve(saved(rows(form)), expected_peak=expected)
        assert_is_sample(curve)
        assert f"read in {unit}" in curve.notes[0]

    @pytest.mark.parametrize("expected", [5.9, 10.1])
    def test_not_settled_by_a_distant_peak(self, saved, expected):
        with pytest.raises(AmbiguousTable):
            read_curve(saved(rows()), expected_peak=expected)

    def test_the_header_outranks_the_expected_peak(self, saved):
        assert_is_sample(read_curve(saved(CLEAN), expected_peak=0.75))

    def test_contradicting_the_header(self, saved):
        with pytest.raises(InputError, match=r'in cm, but beam\.depth_dose_unit is "mm"'):
            read_curve(saved(CLEAN), unit="mm")

    def test_the_question_names_the_callers_key_and_survives_pickling(self, saved):
        with pytest.raises(AmbiguousTable, match="Set --unit to") as raised:
            read_curve(saved(rows()), keys=SettingNames("--unit", "--columns"))
        copy = pickle.loads(pickle.dumps(raised.value))
        assert (str(copy), copy.what, copy.choices) == (str(raised.value), "unit", raised.value.choices)


class TestColumns:
    @pytest.mark.parametrize(("form", "columns"), [("{cm} {dose}", (1, 2)), ("{dose} {cm}", (2, 1))])
    def test_found_without_a_header(self, saved, form, columns):
        curve = read_curve(saved(rows(form, order=[0, 2, 1, 3, 4, 5, 6, 7, 8])), unit="cm")
        assert_is_sample(curve)
        assert curve.columns == columns
        assert bool(curve.notes) == (columns == (2, 1))

    @pytest.mark.parametrize(
        ("text", "answer"),
        [
            (rows("{n},{cm},{dose}"), (2, 3)),
            ("depth,dose A,dose B\n" + rows("{cm},{n},{dose}"), (1, 3)),
            ("dose,depth\n" + rows(), (1, 2)),
            (rows("{dose},{cm}", order=np.argsort(DOSE).tolist()), (2, 1)),
        ],
        ids=["three unnamed", "two doses", "headings swapped", "sorted by dose"],
    )
    def test_ambiguous(self, saved, text, answer):
        with pytest.raises(AmbiguousTable, match=r"curve\.csv: .*Set beam\.depth_dose_columns") as raised:
            read_curve(saved(text), unit="cm")
        assert raised.value.what == "columns"
        assert answer in [choice.value for choice in raised.value.choices]
        assert_is_sample(read_curve(saved(text), unit="cm", columns=answer))

    def test_two_rising_columns_are_ambiguous(self, saved):
        with pytest.raises(AmbiguousTable, match="neither a header nor the order"):
            pairs_in(read_table(saved("1,10\n2,30\n3,35\n")))

    def test_decimal_commas_between_commas_are_not_read_as_whole_numbers(self, saved):
        with pytest.raises(AmbiguousTable, match="several columns"):
            read_curve(saved("depth_cm,dose\n" + commas(rows("{cm:.3f},{dose:.3f}"))))

    def test_an_empty_dose_column_is_not_replaced_by_another(self, saved):
        with pytest.raises(InputError, match="line 2: column 2 is empty"):
            read_curve(saved("depth_cm,dose,LET\n" + rows("{cm},,{dose}")))

    @pytest.mark.parametrize("columns", [(0, 1), (1, 3), (2, 2)])
    def test_impossible(self, saved, columns):
        with pytest.raises(InputError, match=r"beam\.depth_dose_columns is .*Choose from 1 'depth_cm', 2 'dose'"):
            read_curve(saved(CLEAN), columns=columns)


DAMAGED_ROWS = ["3,NaN", "NaN,NaN", "inf,3", "3,1e999", "3,#DIV/0!", "#N/A,3", "3,", "3", "3,1.2e", "3,5,1.2", "3x,4"]


@pytest.mark.parametrize("header", [["depth_cm,dose"], ["# no header"]])
@pytest.mark.parametrize("line", [2, 6, 11], ids=["first", "middle", "last"])
@pytest.mark.parametrize("damaged", DAMAGED_ROWS)
def test_a_damaged_row_is_reported_wherever_it_is(saved, damaged, line, header):
    lines = header + rows().splitlines()
    lines.insert(line - 1, damaged)
    with pytest.raises(InputError, match=rf"curve\.csv, line {line}: .*Correct the row"):
        read_curve(saved("\n".join(lines)), unit="cm")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("depth_cm,dose\n", "no rows with two numbers"),
        ("1.5\n2.5\n", "no rows with two numbers"),
        ("depth_cm,dose\n1,2\n", "only one position"),
        (CLEAN + "second scan\n" + rows(), "line 11: column 1 holds 'second scan'"),
        (CLEAN + CLEAN, "line 11: column 1 holds 'depth_cm'"),
        ('"Depth\n(cm)",dose\n\n0,1\n1,?\n2,1\n', "line 5: column 2 holds '\\?'"),
        ("depth_cm dose err\n0 1 0.1\n1 0.1\n2 3 0.1\n", "line 3: '1 0.1' has too few cells"),
        ("depth_cm;dose\n0,5;987\n1,5;1.234\n2,5;12\n", "line 3: the mark in '1.234' could be"),
        ("depth_cm\tdose\n1\t987\n2\t1,234\n3\t12\n", "line 3: the mark in '1,234' could be"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_curve(saved(text))


PIECES = [*',,;\t "#()-.%\n\n\n', "0", "1", "2.5", "1,234", "1e999", "nan", "depth", "dose", "mm", "cm", "err"]


@settings(max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from(["", "1,2\n2,5\n3,1\n", "1 2 3\n2 5 3\n"]))
def test_any_text_gives_a_curve_or_a_message(tmp_path_factory, pieces, data):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces) + "\n" + data)
    try:
        curve = read_curve(path, unit="cm")
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert np.all(np.diff(curve.position) > 0)
        assert np.all(np.isfinite(curve.value))


@pytest.mark.parametrize("pattern", ["depth-dose/*.csv", "mcsquare/water_depth_dose.csv"])
def test_model_curves_agree_with_numpy(pattern):
    paths = list(shared("data").glob(pattern))
    assert paths
    for path in paths:
        curve = read_curve(path)
        expected = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)
        np.testing.assert_allclose([curve.position, curve.value], expected, rtol=1e-13, err_msg=path.name)


@pytest.mark.parametrize(
    ("name", "unit", "title_rows"),
    [("carbon_400MeVu_haettner_measured.dat", "cm", 2), ("proton_62MeV_catana_measured.out", "mm", 0)],
)
def test_measured_curves_agree_with_numpy(name, unit, title_rows):
    path = shared(f"data/depth-dose/{name}")
    depth, dose = np.loadtxt(path, skiprows=title_rows, usecols=(0, 1), unpack=True)
    order = np.argsort(depth)
    curve = read_curve(path, unit=unit)
    np.testing.assert_allclose(curve.position * {"cm": 1, "mm": 10}[unit], depth[order], rtol=1e-13)
    np.testing.assert_array_equal(curve.value, dose[order])


@pytest.mark.parametrize("unit", ["µm", "um", "microns"])
def test_ten_thousand_micrometres_are_a_centimetre(saved, unit):
    curve = read_curve(saved(f"depth ({unit}),dose\n0,1\n10000,3\n25000,0\n"))
    assert curve.position.tolist() == [0, 1, 2.5]
