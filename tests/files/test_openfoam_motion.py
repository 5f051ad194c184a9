import os

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rollcast.errors import InputError
from rollcast.files.openfoam_motion import Motion, motion_files, read_motion


def state_text(rows, unit="degrees"):
    """A file of (time, angle about y)."""
    head = f"# Motion State\n# Angle Units : {unit}\n"
    head += "# Time  \tcentreOfRotation\tcentreOfMass\trotation\tvelocity\tomega\n"
    return head + "".join(f"{t}  \t(1 2 3)\t(4 5 6)\t(0 {y} 0)\t(7 8 9)\t(0 1.5e+01 0)\n" for t, y in rows)


def write(path, content, moment=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    if moment:
        os.utime(path, (moment, moment))
    return path


def degrees_about_y(paths):
    motion = read_motion(paths)
    return dict(zip(motion.time, np.degrees(motion.angle_about("y")).round(6), strict=True))


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("degrees", 30),
        ("radians", np.pi / 6),
        ("[0 0 0 0 0 0 0][0 1][1.745329e-02]", 30),
        ("[0 0 0 0 0 0 0][0 1]", np.pi / 6),
    ],
)
def test_the_header_gives_the_unit(tmp_path, unit, value):
    path = write(tmp_path / "state.dat", state_text([(0.1, 0), (0.137, value)], unit))
    assert degrees_about_y([path]) == {0.1: 0, 0.137: 30}


def test_a_last_line_cut_anywhere_is_dropped(tmp_path):
    whole, longer = state_text([(1, 5)]), state_text([(1, 5), (2, 12.5)])
    for size in range(len(whole), len(longer) - 1):
        assert degrees_about_y([write(tmp_path / "state.dat", longer[:size])]) == {1: 5}
    assert degrees_about_y([write(tmp_path / "state.dat", longer[:-1])]) == {1: 5, 2: 12.5}
    assert degrees_about_y([write(tmp_path / "state.dat", longer[:-9] + "\0" * 99)]) == {1: 5}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    content = state_text([(1, 5), (2, 6)]).replace("\n", "\r\n").encode(encoding)
    assert degrees_about_y([write(tmp_path / "state.dat", content)]) == {1: 5, 2: 6}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (state_text([(1, 5)]).replace("Angle Units", "Note"), "line 4: data before"),
        (state_text([(1, 5)], "grad"), '"grad" is not an angle unit'),
        (state_text([(1, 5)], "[0 0 0 0 0 0 0][0 1][6.28319]"), "is not an angle unit"),
        (state_text([(1, "5,5"), (2, 6)]), "line 4"),
        (state_text([(1, 5), (2, 6)]).replace("(4 5 6)\t", "", 1), "line 4"),
        (state_text([]), "no whole row"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_motion([write(tmp_path / "state.dat", text)])


def test_restarts_replace_what_they_overlap(tmp_path):
    output = tmp_path / "postProcessing" / "motion"
    write(output / "10/sixDoFRigidBodyState.dat", state_text([(10.5, 4), (13, 4)]), 1)
    write(output / "2/sixDoFRigidBodyState.dat", state_text([(2.5, 2), (10, 2), (11, 2), (12, 2)]), 2)
    write(output / "0/sixDoFRigidBodyState.dat", state_text([(1, 1), (2, 1), (2.5, 1), (3, 1)]), 3)
    assert degrees_about_y(motion_files(tmp_path)) == {1: 1, 2: 1, 2.5: 2, 10: 2, 10.5: 4, 13: 4}


def test_a_rerun_replaces_the_restarts_before_it(tmp_path):
    output = tmp_path / "postProcessing" / "motion"
    write(output / "0/sixDoFRigidBodyState.dat", state_text([(1, 1), (2, 1)]), 1)
    write(output / "2/sixDoFRigidBodyState.dat", state_text([(3, 2), (4, 2)]), 2)
    write(output / "0/sixDoFRigidBodyState_0.dat", state_text([(1, 3), (3, 3)]), 3)
    write(output / "3/sixDoFRigidBodyState.dat", state_text([(5, 4)]), 4)
    assert degrees_about_y(motion_files(tmp_path)) == {1: 3, 3: 3, 5: 4}


def test_going_back_to_an_earlier_checkpoint_replaces_a_restart_that_diverged(tmp_path):
    output = tmp_path / "postProcessing" / "motion"
    write(output / "0/sixDoFRigidBodyState.dat", state_text([(1, 1), (2, 1)]), 1)
    write(output / "2/sixDoFRigidBodyState.dat", state_text([(3, 80)]), 2)
    write(output / "1/sixDoFRigidBodyState.dat", state_text([(2, 3), (3, 3), (4, 3)]), 3)
    assert degrees_about_y(motion_files(tmp_path)) == {1: 1, 2: 3, 3: 3, 4: 3}


def test_two_functions_are_not_mixed(tmp_path):
    for name in ("hull", "tender"):
        write(tmp_path / "postProcessing" / name / "0/sixDoFRigidBodyState.dat", state_text([(1, 1)]))
    with pytest.raises(InputError, match="hull and tender"):
        motion_files(tmp_path)


@pytest.mark.parametrize(("axis", "order"), [("x", "ZYX"), ("y", "ZXY"), ("z", "YXZ")])
@pytest.mark.parametrize(("yaw", "pitch"), [(0, 0), (0.7, 0.1)])
def test_roll_passes_a_quarter_and_a_half_turn_whatever_the_heading(axis, order, yaw, pitch):
    roll = np.linspace(-0.5, 4, 50)
    turns = Rotation.from_euler(order, np.column_stack([np.full(50, yaw), np.full(50, pitch), roll]))
    motion = Motion(np.arange(50.0), turns.as_euler("XYZ"), np.zeros((50, 3)))
    assert motion.angle_about(axis) == pytest.approx(roll)
