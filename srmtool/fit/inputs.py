"""The motor as a config describes it: reading its files, and fitting or loading its model."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.config.stored import read_stored, render_stored
from srmtool.fit.checks.at_loads import trusted_model
from srmtool.fit.held_warnings import held_warnings
from srmtool.model.model_file import MODEL_FORMAT, ModelFile, fitted_body, model_from
from srmtool.model.motor import Model
from srmtool.model.typed import typed_body
from srmtool.support.arrays import Array
from srmtool.support.digest import digest
from srmtool.support.errors import InputError
from srmtool.support.messages import log, printable, progress

if TYPE_CHECKING:
    from srmtool.data.samples import Samples
    from srmtool.fit.run import FitResult


@dataclass(frozen=True)
class MotorInputs:
    """The readers and the fit are imported only for a config that has files."""

    config: Config
    config_path: Path
    model_path: Path | None = None

    @property
    def paths(self) -> list[Path]:
        """The files behind the model, other than the config."""
        covariance = self.config.model.covariance if self.config.model else None
        names = [covariance] if isinstance(covariance, str) else [keys.file for keys in self.config.data]
        return [*map(self._path, names), *filter(None, [self.model_path])]

    @cached_property
    def files(self) -> "list[tuple[Samples, str]]":
        """Each data file's samples, and what was understood of it."""
        return self._read[0]

    @cached_property
    def fit(self) -> "FitResult | None":
        """The fit to the data, if the config has any."""
        if not self.files:
            return None
        from srmtool.fit.run import fit_samples

        with held_warnings(self._portable_names) as warnings:
            result = fit_samples([samples for samples, _ in self.files], self.config)
        return replace(result, fitted=replace(result.fitted, warnings=tuple(warnings)))

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings about the data, which are logged once, when the model is first used.

        They are the same for a fitted model and a handed one, and in any working directory.
        """
        of_model = [*(self.stored.fit.warnings or [] if self.stored.fit else []), *self._trusted[1]]
        for warning in of_model:
            log.warning(warning)
        return [*self._read[1], *of_model]

    @cached_property
    def digest(self) -> str:
        """A hash of all that the model depends on."""
        config = self.config
        typed = config.model.settings() if config.model else None
        if typed and self._covariance_file is not None:
            typed["covariance"] = self._covariance_file.tolist()
        data = [samples.digest() for samples, _ in self.files]
        return digest(config.motor.teeth, config.motor.coils, typed, config.fit.settings(), data)

    @cached_property
    def stored(self) -> ModelFile:
        """The model as its file holds it."""
        if not self.model_path:
            return ModelFile.model_validate(self._body)
        stored = read_stored(self.model_path, "model", MODEL_FORMAT, self.digest, ModelFile)
        return self._completed(stored) if stored.fit and stored.fit.warnings is None else stored

    @cached_property
    def model(self) -> Model:
        """The model, with the config's tolerances and its ripple from sampling."""
        _ = self.warnings
        return self._trusted[0]

    def for_use(self, config: Config) -> Self:
        """Return the same data and fit under a config that differs in nothing that they depend on."""
        inputs = replace(self, config=config)
        vars(inputs).update(_read=self._read, fit=self.fit)
        return inputs

    def render(self) -> str:
        """Return the text of the model file."""
        _ = self.warnings
        return render_stored("model", MODEL_FORMAT, self.digest, self._body)

    @cached_property
    def _trusted(self) -> tuple[Model, list[str]]:
        names = list(self._portable_names.values())
        return trusted_model(self.stored, self.config, ", ".join(names[:3]) + ", …" * (len(names) > 3))

    def _completed(self, stored: ModelFile) -> ModelFile:
        """Give a model of format 1 the findings that it lacks, from a new fit."""
        fresh = ModelFile.model_validate(self._body)
        old, new = model_from(stored).mean, model_from(fresh).mean
        if old.shape != new.shape or np.abs(old - new).max() > 1e-4 * np.abs(new).max():
            raise InputError(
                f"{printable(self.model_path)}: an earlier srmtool made this model, and took the data "
                "wrongly.\nMake it again with `srmtool fit`."
            )
        return fresh.model_copy(update={"model": stored.model, "saturating_model": stored.saturating_model})

    @cached_property
    def _read(self) -> "tuple[list[tuple[Samples, str]], list[str]]":
        """The files, and the warnings from reading them."""
        if not self.config.data:
            return [], []
        from srmtool.data.read import read_files

        with held_warnings(self._portable_names) as warnings:
            entries = progress(self.config.data, "reading")
            files = read_files(((self._path(keys.file), keys) for keys in entries), self.config)
        for warning in warnings:
            log.warning(warning)
        return files, warnings

    @cached_property
    def _portable_names(self) -> dict[str, str]:
        """By the path that messages give, each file's name in the config; of an absolute one, its end."""
        paths = {keys.file: self._path(keys.file) for keys in self.config.data}
        return {
            printable(path): printable(path.name if Path(name).is_absolute() else name)
            for name, path in paths.items()
        }

    @cached_property
    def _body(self) -> dict[str, Any]:
        if self.config.model:
            where = printable(self.config_path)
            return typed_body(self.config.model, self.config.motor.coils, where, self._covariance_file)
        assert self.fit
        return fitted_body(self.fit.fitted)

    @cached_property
    def _covariance_file(self) -> Array | None:
        name = self.config.model.covariance if self.config.model else None
        if not isinstance(name, str):
            return None
        from srmtool.data.read import read_table

        table, _ = read_table(self._path(name), DataFile(file=name or "."))
        matrix = np.column_stack([table.column(column) for column in table.filled])
        if (empty := np.isnan(matrix).any(axis=1)).any():
            table.refuse(
                "a cell of the covariance is empty.", "Give the whole matrix.", table.lines[empty][0]
            )
        return matrix

    def _path(self, name: str) -> Path:
        path = self.config_path.parent / name
        # A config written on Windows may separate folders with backslashes.
        return (
            path if "\\" not in name or path.exists() else self.config_path.parent / name.replace("\\", "/")
        )
