"""The commands that only write files: init, schema, export and firmware."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rig.cli.options import Json, Overwrite, Port, RigPath, amount, flag

Paper = Literal["a4", "letter"]
Board = Literal["uno", "nano", "nano-old"]


def init(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help="Leave it out to list them.")
    ] = None,
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, EXAMPLE.yaml.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """List the examples, or write one as a commented rig file.

    Example: fourbar init quadratic rig.yaml
    """
    from rig.cli.outputs import require_new
    from rig.cli.terminal import announce
    from rig.examples import example_text, list_examples
    from rig.tables import write_atomically

    if example is None:
        examples = list_examples()
        lines = [f"{name:<14} {about}" for name, about in examples.items()]
        announce(
            "\n".join([*lines, "", "Write one with: fourbar init EXAMPLE FILE"]),
            {"examples": examples},
            as_json,
        )
        return
    text, path = example_text(example), path or Path(f"{example}.yaml")
    require_new(path, overwrite=overwrite)
    write_atomically(path, text.encode())
    announce(f"Wrote {path}. Next: fourbar analyze {path}", {"file": str(path)}, as_json)


def schema(
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, print it.")
    ] = None,
) -> None:
    """Write the rig file's JSON Schema, for completion in editors.

    Example: fourbar schema rig.schema.json
    """
    import json

    from rig.cli.outputs import protect
    from rig.rigfile import RigFile
    from rig.tables import write_atomically

    text = json.dumps(RigFile.model_json_schema(), indent=2)
    if path is None:
        print(text)
        return
    protect(path, ())
    write_atomically(path, f"{text}\n".encode())
    print(f"Wrote {path}. Start a rig file with: # yaml-language-server: $schema={path.name}")


def export(
    path: RigPath,
    out: Annotated[Path, flag("--out", "The folder; parts by default.", "DIR")] = Path("parts"),
    width_mm: Annotated[float, amount("--width-mm", "Of each link; 12 by default.", "MM")] = 12.0,
    hole_mm: Annotated[float, amount("--hole-mm", "Of the pin holes; 3 by default.", "MM")] = 3.0,
    shaft_mm: Annotated[
        float, amount("--shaft-mm", "Of the motor's shaft; 5 by default.", "MM")
    ] = 5.0,
    kerf_mm: Annotated[
        float, amount("--kerf-mm", "The width of the cut; 0.15 by default.", "MM")
    ] = 0.15,
    paper: Annotated[Paper, flag("--paper", "For the zero pose; a4 by default.")] = "a4",
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Write the links as DXF and SVG, and the zero pose as a PDF.

    Example: fourbar export rig.yaml --out parts --kerf-mm 0.2
    """
    from rig.cli.outputs import require_new
    from rig.cli.terminal import announce
    from rig.model import load_rig
    from rig.parts import FILE_NAMES, export_parts

    rig = load_rig(path)
    for name in FILE_NAMES:
        require_new(out / name, overwrite=overwrite)
    written = export_parts(
        rig.linkage,
        out,
        name=rig.name,
        zero_input=rig.zero_input,
        width_mm=width_mm,
        hole_mm=hole_mm,
        kerf_mm=kerf_mm,
        shaft_mm=shaft_mm,
        paper=paper,
    )
    announce(
        "\n".join(f"Wrote {file}" for file in written), {"files": list(map(str, written))}, as_json
    )


def firmware(
    out: Annotated[Path, flag("--out", "The folder; firmware by default.", "DIR")] = Path(
        "firmware"
    ),
    build: Annotated[bool, flag("--build", "Build it with avr-gcc, with any edits.")] = False,
    flash: Annotated[bool, flag("--flash", "Build it and upload it with avrdude.")] = False,
    port: Port = None,
    board: Annotated[Board, flag("--board", "The bootloader; uno by default.")] = "uno",
    as_json: Json = False,
) -> None:
    """Write the Arduino sketch, and build or flash it.

    Example: fourbar firmware --out firmware
    """
    from firmware_bridge import build_firmware, find_port, flash_firmware, write_sketch
    from rig.cli.terminal import announce

    if not (build or flash):
        sketch = write_sketch(out)
        text = f"Wrote {sketch}. Open {sketch.name}.ino there in the Arduino IDE, or add --flash."
        announce(text, {"sketch": str(sketch)}, as_json)
        return
    built = build_firmware(out)
    text = (
        f"Built {built.hex}: {built.flash_bytes} bytes of flash, {built.ram_bytes} of static RAM."
    )
    data = {"hex": str(built.hex), "flash_bytes": built.flash_bytes, "ram_bytes": built.ram_bytes}
    if flash:
        port = port or find_port()
        flash_firmware(built.hex, port, board=board)
        text += f"\nFlashed it to {port}. Next: fourbar doctor RIG"
    announce(text, data | {"flashed": flash}, as_json)
