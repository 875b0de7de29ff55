"""Importing an RT Ion Plan in the window, alone or with the rest of a planning system's export."""

import nrrd
import numpy as np
import plan_files
import pytest
from plan_files import PLAN_UID, item, passive_field, range_shifter, scanned_field, write_machine, write_plan
from pydicom import uid
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialogButtonBox
from scanner import FRAME_UID, MIDDLE, WATER, scan
from structure_files import box, structure, write_structures

from beamsplit.engine import save_scene
from beamsplit.gui.features.ct.dialog import CtDialog
from beamsplit.gui.features.plan.dialog import PlanDialog
from beamsplit.gui.widgets import dialogs
from beamsplit.gui.widgets.colours import material_colour

OK = QDialogButtonBox.StandardButton.Ok
SHALLOW = {62.0: plan_files.LAYERS[100.0], 60.0: plan_files.LAYERS[90.0]}


def field_in_the_ct(number=1):
    return scanned_field(SHALLOW, number, first={"IsocenterPosition": MIDDLE.tolist()})


def write_dose(path, beam, plan=PLAN_UID):
    """Of one field, or with None of the whole plan."""
    referred = item(ReferencedSOPClassUID=uid.RTIonPlanStorage, ReferencedSOPInstanceUID=plan)
    if beam:
        referred.ReferencedFractionGroupSequence = [item(ReferencedBeamSequence=[item(ReferencedBeamNumber=beam)])]
    dose = item(
        SOPClassUID=uid.RTDoseStorage, SOPInstanceUID=uid.generate_uid(), Modality="RTDOSE",
        FrameOfReferenceUID=FRAME_UID, ReferencedRTPlanSequence=[referred], DoseUnits="GY", DoseType="PHYSICAL",
        DoseSummationType="BEAM" if beam else "PLAN", DoseGridScaling=0.001, PixelSpacing=[5, 5],
        ImagePositionPatient=(MIDDLE - 10).tolist(), ImageOrientationPatient=[1, 0, 0, 0, 1, 0],
        GridFrameOffsetVector=[0, 5, 10, 15, 20],
    )  # fmt: skip
    dose.set_pixel_data(np.full((5, 5, 5), 1000, np.uint16), "MONOCHROME2", 16)
    dose.save_as(path, enforce_file_format=True)
    return path


@pytest.fixture
def export(tmp_path):
    """A folder with a CT, a plan of two fields, its structures, and three doses."""
    folder = tmp_path / "export"
    scan(folder / "ct")
    write_plan(folder / "RN.dcm", field_in_the_ct(1), field_in_the_ct(2))
    write_structures(folder / "RS.dcm", [structure("Body", box(*WATER), "EXTERNAL")])
    for name, beam in (("a", None), ("b", 2), ("c", 1)):
        write_dose(folder / f"RD-{name}.dcm", beam)
    return folder


def open_dialogs(app, kind=PlanDialog):
    return [one for one in app.window.findChildren(kind) if one.isVisible()]


def ready(app):
    app.wait(lambda: open_dialogs(app))
    (dialog,) = open_dialogs(app)
    app.wait(lambda: not dialog.choices.runner.is_busy)
    return dialog


def choose(dialog, name, start):
    box = dialog.fields[name].box
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(start, Qt.MatchFlag.MatchStartsWith), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)


def type_in(dialog, name, text):
    line = dialog.fields[name].lines[0]
    line.setFocus()
    line.selectAll()
    QTest.keyClicks(line, text)
    QTest.keyClick(line, Qt.Key.Key_Return)


def finish(app, dialog):
    before = app.scene
    assert dialog.buttons.button(OK).isEnabled(), dialog.outcome.problem.text()
    QTest.mouseClick(dialog.buttons.button(OK), Qt.MouseButton.LeftButton)
    app.wait(lambda: app.scene is not before)
    app._activate()


def test_a_dropped_plan_goes_into_a_tank_with_what_is_typed_last(app, tmp_path):
    app.drop(write_plan(tmp_path / "plan", scanned_field(**range_shifter(water=20))))
    dialog = ready(app)
    assert dialog.outcome.summary.text().startswith("4 spots in 2 layers, 90 to 100 MeV\nA range shifter of 2 cm")
    assert "No phantom was chosen" in dialog.outcome.omissions.text()
    type_in(dialog, "gantry", "abc")
    assert (dialog.outcome.problem.text()[:7], dialog.buttons.button(OK).isEnabled()) == ("Gantry:", False)
    for name, text in (("gantry", "90"), ("voxel", "5 mm"), ("range_shifter", "0"), ("water_depth", "30 mm")):
        type_in(dialog, name, text)
    finish(app, dialog)
    assert (app.scene.patient.gantry, app.scene.range_shifter, app.scene.grid.z[1]) == (90, None, 3)
    assert (app.scene.plan.omissions, app.document.is_modified) == ((), True)


def test_an_export_fills_the_dialog_in_and_its_fields_dose_is_opened(app, export, monkeypatch):
    app.drop(export)
    dialog = ready(app)
    texts = [dialog.fields[name].box.currentText() for name in ("ct", "structures", "dose")]
    assert texts == ["Scan 1, 16 slices", "RS.dcm", "RD-c.dcm"]
    choose(dialog, "beam", "2")
    opened = []
    monkeypatch.setattr(app.window, "open", opened.append)
    finish(app, ready(app))
    assert (app.scene.plan.beam, app.scene.volume.path) == (2, str(export / "ct"))
    assert ([region.name for region in app.scene.regions], opened) == (["Body"], [export / "RD-b.dcm"])


def test_the_dose_of_a_whole_plan_is_not_taken_for_that_of_one_field(app, export):
    app.drop(export / "RD-a.dcm", export / "RN.dcm")
    dialog = ready(app)
    assert dialog.choices.now.dose is None
    assert "None of the doses is that of this field alone" in dialog.outcome.omissions.text()


def test_a_plan_alone_finds_its_neighbours_and_their_outline_is_drawn_as_water(app, export):
    app.drop(export / "RN.dcm")
    dialog = ready(app)
    assert dialog.phantom.buttons["outline"].isChecked()
    choose(dialog, "dose", "None")
    finish(app, dialog)
    app.settle()
    app.workspace("build")
    water = material_colour(app.scene.regions[0], False)
    assert np.abs(app.colours(app.side, [(1.5, 0.9)])[0] - list(bytes.fromhex(water[1:]))).max() < 40
    app.select("patient")
    before = app.scene.grid.z
    app.type(app.field("gantry").lines[0], "90")
    assert (app.scene.patient.gantry, app.scene.grid.z[1] - before[1]) == (90, pytest.approx(0.6, abs=0.11))


def test_the_open_scenes_ct_and_the_last_machine_serve_the_next_plan(app, export, tmp_path, prompts):
    machine, prompts.answer = write_machine(tmp_path / "machine.csv"), dialogs.Button.Discard
    app.drop(*(export / "ct").iterdir(), export / "RN.dcm", machine)
    dialog = ready(app)
    choose(dialog, "table", "Linear")
    finish(app, dialog)
    app.drop(write_plan(tmp_path / "next.dcm", field_in_the_ct(7)))
    finish(app, ready(app))
    assert (app.scene.plan.beam, app.scene.volume.table, app.scene.scanning.machine) == (7, "linear", str(machine))
    app.drop(write_plan(tmp_path / "passive.dcm", passive_field(), frame="9.9"))
    dialog = ready(app)
    assert (dialog.choices.now.phantom, dialog.fields["machine"].isVisible()) == ("tank", False)
    assert "An aperture" in dialog.outcome.summary.text()


def test_a_volume_without_a_frame_of_reference_does_not_pass_to_another_patients_plan(app, tmp_path):
    header = {"space": "left-posterior-superior", "space directions": 10 * np.eye(3), "space origin": [-35] * 3}
    nrrd.write(
        str(volume := tmp_path / "ct.nrrd"), np.pad(np.zeros((6, 6, 6), np.int16), 1, constant_values=-1000), header
    )
    app.drop(write_plan(tmp_path / "plan.dcm", scanned_field(SHALLOW)), volume)
    dialog = ready(app)
    assert "ct.nrrd names no frame of reference" in dialog.outcome.omissions.text()
    finish(app, dialog)
    for frame, phantom in ((FRAME_UID, "ct"), ("9.9", "tank")):
        app.drop(write_plan(tmp_path / "next.dcm", frame=frame))
        assert ready(app).choices.now.phantom == phantom
        ready(app).reject()


def test_a_ct_in_another_frame_of_reference_is_named_and_refused(app, export):
    write_plan(export / "RN.dcm", field_in_the_ct(), frame="9.9")
    before = app.scene
    app.drop(export)
    dialog = ready(app)
    assert "The CT “Scan 1, 16 slices” is in another frame of reference" in dialog.outcome.omissions.text()
    QTest.mouseClick(dialog.phantom.buttons["ct"], Qt.MouseButton.LeftButton)
    assert (dialog.outcome.summary.text()[:13], dialog.buttons.button(OK).isEnabled()) == ("Choose the CT", False)
    choose(dialog, "ct", "Scan 1")
    assert "different frames of reference" in ready(app).outcome.problem.text()
    assert not dialog.buttons.button(OK).isEnabled()
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert app.scene is before


def test_a_missing_thickness_is_asked_for_in_the_dialogs_words(app, tmp_path):
    app.drop(write_plan(tmp_path / "plan.dcm", scanned_field(**range_shifter("<b>RS</b>", water=None))))
    dialog = ready(app)
    problem = dialog.outcome.problem
    assert (problem.text()[:9], problem.textFormat()) == ("plan.dcm:", Qt.TextFormat.PlainText)
    assert ("<b>RS</b>" in problem.text(), "--" in problem.text()) == (True, False)
    type_in(dialog, "range_shifter", "3")
    assert ready(app).choices.scene.range_shifter.water_thickness == 3


def as_photons(plan):
    plan.SOPClassUID, plan.BeamSequence = uid.RTPlanStorage, [item(BeamNumber=1)]
    del plan.IonBeamSequence


@pytest.mark.parametrize(("change", "kept", "cause"), [(None, -40, "cut short"), (as_photons, None, "photons")])
def test_a_plan_that_cannot_be_read_gets_one_message_and_the_scene_stays(app, prompts, tmp_path, change, kept, cause):
    path, before = write_plan(tmp_path / "plan.dcm", change=change), app.scene
    path.write_bytes(path.read_bytes()[:kept])
    app.drop(path)
    app.wait(lambda: prompts.asked)
    assert (len(prompts.asked), cause in prompts.asked[0], app.scene, open_dialogs(app)) == (1, True, before, [])


def test_a_photon_plan_does_not_keep_its_folders_ct_from_being_imported(app, tmp_path):
    scan(tmp_path / "ct")
    write_plan(tmp_path / "ct" / "plan.dcm", change=as_photons)
    app.drop(tmp_path / "ct")
    app.wait(lambda: open_dialogs(app, CtDialog))
    assert not open_dialogs(app)
    open_dialogs(app, CtDialog)[0].reject()


def test_without_a_plan_a_scene_opens_first_then_its_dose_and_the_rest_is_named(app, prompts, tmp_path, monkeypatch):
    round_the_dose = {"patient.isocentre": (MIDDLE / 10 - (0, 0, 5)).tolist()}
    for name in ("first", "second"):
        save_scene(app.scene.with_values({"title": name} | round_the_dose), tmp_path / f"{name}.toml")
    told = []
    monkeypatch.setattr(app.window, "tell", told.append)
    app.drop(write_dose(tmp_path / "dose.dcm", 1), tmp_path / "first.toml", tmp_path / "second.toml")
    app.wait(lambda: app.scene.reference or prompts.asked)
    assert not prompts.asked
    assert any("Not opened: second.toml." in words for words in told)
    assert (app.scene.title, app.scene.reference.file) == ("first", str(tmp_path / "dose.dcm"))


def test_the_menu_imports_a_plan_whose_omissions_stay_with_the_scene(app, prompts, tmp_path):
    prompts.path = write_plan(tmp_path / "plan.dcm")
    next(one for one in app.window.menu("Import").actions() if one.text() == "RT Ion &Plan…").trigger()
    dialog = ready(app)
    type_in(dialog, "voxel", "0.5")
    finish(app, dialog)
    app.select("plan")
    assert not app.inspector.fields
    assert all(words in app.inspector.summary.text() for words in ("field 1 of plan.dcm", "No phantom was chosen"))
