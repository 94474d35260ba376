import shutil
import subprocess

import pytest

from firmware_bridge import DeviceError, build_firmware, flash_firmware, write_sketch
from tests.prerequisites import require


def test_the_sketch_is_written_under_its_own_name_and_edits_are_kept(tmp_path):
    sketch = write_sketch(tmp_path)
    assert (sketch / f"{sketch.name}.ino").is_file()
    assert write_sketch(tmp_path) == sketch
    (sketch / "pins.h").write_bytes(b"mine")
    with pytest.raises(DeviceError, match=r"pins\.h differs"):
        write_sketch(tmp_path)
    assert (sketch / "pins.h").read_bytes() == b"mine"


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DeviceError, match="Cannot write the sketch"):
        write_sketch(tmp_path / "file")


def test_a_broken_edit_is_reported_with_the_compilers_words(tmp_path):
    require(shutil.which("avr-gcc"), "avr-gcc is not installed")
    sketch = write_sketch(tmp_path)
    (sketch / "main.c").write_bytes(b"#error my edit\n")
    with pytest.raises(DeviceError, match=r"(?s)avr-gcc failed.*my edit"):
        build_firmware(sketch)


def test_a_missing_tool_is_named_with_the_way_round_it(tmp_path, mocker):
    mocker.patch("shutil.which", return_value=None)
    with pytest.raises(DeviceError, match=r"avr-gcc is not installed.*Arduino IDE"):
        build_firmware(tmp_path)
    (tmp_path / "a.hex").touch()
    with pytest.raises(DeviceError, match="avrdude is not installed"):
        flash_firmware(tmp_path / "a.hex", "COM3")


@pytest.fixture
def avrdude(tmp_path, mocker):
    (tmp_path / "a.hex").touch()
    mocker.patch("shutil.which", return_value="avrdude")
    return mocker.patch("subprocess.run", return_value=subprocess.CompletedProcess([], 0, "", ""))


@pytest.mark.parametrize(
    ("board", "baud"), [("uno", 115200), ("nano", 115200), ("nano-old", 57600)]
)
def test_flashing_uses_the_bootloaders_speed(tmp_path, avrdude, board, baud):
    flash_firmware(tmp_path / "a.hex", "COM3", board=board)
    *options, write = avrdude.call_args.args[0]
    assert " ".join(options) == f"avrdude -p atmega328p -c arduino -P COM3 -b {baud} -D -U"
    assert write == f"flash:w:{tmp_path / 'a.hex'}:i"


def test_a_failed_upload_says_what_to_try(tmp_path, avrdude):
    avrdude.return_value = subprocess.CompletedProcess([], 1, "", "not in sync: resp=0x00")
    with pytest.raises(DeviceError, match=r"(?s)nano-old.*not in sync"):
        flash_firmware(tmp_path / "a.hex", "COM3")
    with pytest.raises(DeviceError, match="no firmware at"):
        flash_firmware(tmp_path / "b.hex", "COM3")
