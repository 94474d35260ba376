"""Writing the sketch out, building it with avr-gcc and flashing it with avrdude."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from firmware_bridge.errors import DeviceError

SKETCH = Path(__file__).parent / "fourbar_firmware"
_COMPILE = [
    *("-mmcu=atmega328p", "-DF_CPU=16000000UL", "-std=gnu11", "-Os", "-flto"),
    *("-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"),
]
_BOOTLOADER_BAUD = {"uno": 115_200, "nano": 115_200, "nano-old": 57_600}
_TIMEOUT_S = 120


@dataclass(frozen=True)
class FirmwareBuild:
    """A built firmware. ``ram_bytes`` is static data alone, without the stack."""

    hex: Path
    elf: Path
    flash_bytes: int
    ram_bytes: int


def write_sketch(folder: str | Path) -> Path:
    """Write the sketch as ``folder/fourbar_firmware``, and return that folder.

    The Arduino IDE wants a sketch's folder to carry its name. A file that is already there with
    other content is never overwritten.
    """
    sketch = Path(folder) / SKETCH.name
    try:
        files = {sketch / source.name: source.read_bytes() for source in sorted(SKETCH.iterdir())}
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise DeviceError(
                    f"{path} differs from this release's. Move it, or name another folder."
                )
        sketch.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise DeviceError(
            f"Cannot write the sketch to {sketch}: {error.strerror}. Name another folder."
        ) from error
    return sketch


def build_firmware(folder: str | Path) -> FirmwareBuild:
    """Build the sketch in ``folder``, edits included; where there is none, write it first.

    ``folder`` is what `write_sketch` was given or what it returned.
    """
    compiler, objcopy, size = map(_find_tool, ("avr-gcc", "avr-objcopy", "avr-size"))
    places = (Path(folder), Path(folder) / SKETCH.name)
    found = [place for place in places if (place / f"{SKETCH.name}.ino").is_file()]
    sketch = (found[0] if found else write_sketch(folder)).resolve()
    elf, image = sketch / f"{SKETCH.name}.elf", sketch / f"{SKETCH.name}.hex"
    advice = "Check that avr-libc is installed, and any edit to the sketch."
    _run([compiler, *_COMPILE, *map(str, sorted(sketch.glob("*.c"))), "-o", str(elf)], advice)
    _run([objcopy, "-O", "ihex", "-j", ".text", "-j", ".data", str(elf), str(image)], advice)
    text, data, bss = map(int, _run([size, str(elf)], advice).splitlines()[1].split()[:3])
    return FirmwareBuild(image, elf, flash_bytes=text + data, ram_bytes=data + bss)


def flash_firmware(
    hex: str | Path, port: str, *, board: Literal["uno", "nano", "nano-old"] = "uno"
) -> None:
    """Upload a built firmware through the board's bootloader; avrdude verifies it."""
    if board not in _BOOTLOADER_BAUD:
        raise ValueError(f"board must be one of {', '.join(_BOOTLOADER_BAUD)}, not {board!r}")
    if not Path(hex).is_file():
        raise DeviceError(f"There is no firmware at {hex}. Build it first.")
    target = ["-p", "atmega328p", "-c", "arduino", "-P", port, "-b", str(_BOOTLOADER_BAUD[board])]
    _run(
        [_find_tool("avrdude"), *target, "-D", "-U", f"flash:w:{hex}:i"],
        "Check the port, close programs that use it, and for a Nano clone try the board nano-old.",
    )


def _find_tool(name: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise DeviceError(
            f"{name} is not installed, or not on the PATH. Install the AVR toolchain (Debian and "
            "Ubuntu: `sudo apt install gcc-avr avr-libc avrdude`), or upload the sketch with the "
            "Arduino IDE."
        )
    return path


def _run(command: list[str], advice: str) -> str:
    tool = Path(command[0]).name
    try:
        done = subprocess.run(
            command, capture_output=True, encoding="ascii", errors="ignore", timeout=_TIMEOUT_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise DeviceError(f"{tool} did not run to its end ({error}). {advice}") from error
    if done.returncode:
        said = "\n".join(done.stderr.strip().splitlines()[-8:])
        raise DeviceError(f"{tool} failed. {advice} It said:\n{said}")
    return done.stdout
