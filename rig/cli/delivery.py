"""Delivering a result: to the terminal, and to whichever files were asked for."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from rig.cli.terminal import say, show
from rig.errors import InputError
from rig.files.writing import write_atomically, write_table
from rig.storage.output_files import OutputFiles, is_record
from rig.storage.run_folder import writing
from rig.views.content import Result


@dataclass(frozen=True)
class Delivery:
    """The flags that say where a result goes.

    Attributes:
        as_json: Print JSON in place of text.
        csv, report, gif: Files for the table, the HTML report and the motion.
        figures, figure_format: A folder for the figures, and their type.
        command: The command's name. It may replace only the files that it wrote itself.
        overwrite: It may replace other files too.
    """

    as_json: bool = False
    csv: Path | None = None
    report: Path | None = None
    figures: Path | None = None
    figure_format: str = "png"
    gif: Path | None = None
    _: KW_ONLY
    command: str = ""
    overwrite: bool = False

    def check(self, sources: Iterable[Path] = ()) -> OutputFiles:
        """Refuse names that cannot be used, before any long work. `deliver` does so too.

        Args:
            sources: The files that the command reads, which it never replaces.

        Returns:
            The guard, for any further file that the command writes.
        """
        outputs = OutputFiles(self.command, self.overwrite, tuple(sources))
        for path, kind in ((self.csv, "CSV"), (self.report, "HTML"), (self.gif, "GIF")):
            outputs.check(path, kind)
        paths = [path.resolve() for path in self._paths]
        if len(set(paths)) < len(paths):
            raise InputError(f"{max(paths, key=paths.count)} is named twice. Give each its own.")
        return outputs

    def deliver(self, result: Result, *, sources: Iterable[Path] = ()) -> None:
        """Write the files and then print, so that a failure leaves no result on the screen."""
        outputs = self.check([*sources, *(result.rig.files if result.rig else ())])
        if self.figures:
            self._write_figures(result, self.figures, outputs)
        if self.csv:
            with outputs.writing(self.csv):
                write_table(self.csv, result.columns)
        if self.report:
            from rig.report.html_report import write_page

            with outputs.writing(self.report):
                write_page(result, self.report)
        if self.gif and result.rig:
            from rig.report.drawing import gif

            with outputs.writing(self.gif):
                write_atomically(self.gif, gif(result.rig))
        show(result, as_json=self.as_json)
        for path in self._paths:
            say(f"Wrote {path}")

    @property
    def _paths(self) -> list[Path]:
        return [path for path in (self.csv, self.report, self.figures, self.gif) if path]

    def _write_figures(self, result: Result, folder: Path, outputs: OutputFiles) -> None:
        """Their names are known only once they are drawn, and one refusal must stop them all."""
        from rig.report.html_report import write_figures

        with TemporaryDirectory() as scratch:
            drawn = write_figures(result, Path(scratch), self.figure_format)
            with writing(folder):
                folder.mkdir(parents=True, exist_ok=True)
            for figure in drawn:
                outputs.check(folder / figure.name)
            for figure in drawn:
                with outputs.writing(folder / figure.name):
                    write_atomically(folder / figure.name, figure.read_bytes())


def require_new(path: Path | None, *, overwrite: bool, sources: Sequence[Path] = ()) -> None:
    """Refuse to replace a file that is meant to be edited, such as a rig file, unless told to."""
    if path is None or not path.exists():
        return
    if is_record(path, sources):
        raise InputError(f"{path}: writing there would destroy your data. Name another file.")
    if not overwrite:
        raise InputError(f"{path}: it exists already. Name another, or add --overwrite.")
