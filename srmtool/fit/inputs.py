"""The motor as a config describes it: reading its files, and fitting or loading its model."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from srmtool.config.schema import Config
from srmtool.config.stored import Origin, StoredFile, read_stored, render_stored
from srmtool.fit.checks.at_loads import trusted_model, untouched_model
from srmtool.fit.earlier_model import format_1_model, same_fit
from srmtool.fit.held_warnings import held_warnings
from srmtool.fit.origin import inputs_digest, sources_digest, without_sole_labels
from srmtool.model.coupling_file import coupling_from
from srmtool.model.model_file import ModelFile, fitted_body
from srmtool.model.motor import Model
from srmtool.model.tolerances import with_coupling
from srmtool.model.typed import typed_body
from srmtool.support.arrays import Array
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
        return [*self._sources, *filter(None, [self.model_path])]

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
        of_model = self._trusted[1]
        for warning in of_model:
            log.warning(warning)
        return [*self._read[1], *of_model]

    @cached_property
    def digest(self) -> str:
        """A hash of all that the model depends on."""
        samples = [samples.digest() for samples, _ in self.files]
        return inputs_digest(self.config, samples, self._covariance_file)

    @cached_property
    def origin(self) -> Origin:
        """That hash, and one that does not depend on the reader."""
        return Origin(self.digest, sources_digest(self.config, self._sources) if self._sources else None)

    @cached_property
    def handed(self) -> StoredFile[ModelFile] | None:
        """The model file that was handed in, unless it is stale."""
        if not self.model_path:
            return None
        file = read_stored(self.model_path, "model", ModelFile)
        if file.origin.same_as(self.origin):
            return replace(file, carried_over=file.carried_over or file.origin.inputs != self.digest)
        # A file without a hash of its sources can still be known by its content.
        if file.origin.sources or not self.config.data:
            file.refuse_as_stale()
        if file.origin.inputs != self.as_format_1_read.digest and not same_fit(file.content, self._fresh):
            file.refuse_as_stale()
        return file

    @property
    def stored(self) -> ModelFile:
        """The model as its file holds it."""
        return self.handed.content if self.handed else self._fresh

    @cached_property
    def model(self) -> Model:
        """The model, with the config's tolerances and its ripple from sampling."""
        _ = self.warnings
        fitted = coupling_from(self.stored.coupling) if self.stored.coupling else None
        return with_coupling(self._trusted[0], fitted, self.config)

    @cached_property
    def as_format_1_read(self) -> Self:
        """The same with the hash that format 1 may have given, since it knew fewer titles of labels."""
        samples = [without_sole_labels(samples).digest() for samples, _ in self.files]
        earlier = copy(self)
        vars(earlier).update(digest=inputs_digest(self.config, samples, self._covariance_file))
        return earlier

    def for_use(self, config: Config) -> Self:
        """Return the same data and fit under a config that differs in nothing that they depend on."""
        inputs = replace(self, config=config)
        vars(inputs).update(_read=self._read, fit=self.fit)
        return inputs

    def render(self) -> str:
        """Return the text of the model file."""
        _ = self.warnings
        return render_stored("model", self.origin, self._body)

    @cached_property
    def _trusted(self) -> tuple[Model, list[str]]:
        """The model to design for, and the warnings about its fit."""
        names, stored = list(self._portable_names.values()), self.stored
        data_name = ", ".join(names[:3]) + ", …" * (len(names) > 3)
        if self.handed and self.handed.format == 1 and stored.fit:
            name = printable(self.handed.path.name)
            try:
                fresh = self._fresh
            except InputError as refusal:
                doubt = f"{name} is used as it is, but today's fit refuses its data. {refusal}"
                return untouched_model(stored, self.config), [doubt.replace("\n", " ")]
            return format_1_model(stored, fresh, self.config, name, data_name)
        model, warnings = trusted_model(stored, self.config, data_name)
        return model, [*((stored.fit and stored.fit.warnings) or []), *warnings]

    @cached_property
    def _fresh(self) -> ModelFile:
        return ModelFile.model_validate(self._body)

    @property
    def _sources(self) -> list[Path]:
        covariance = self.config.model.covariance if self.config.model else None
        names = [covariance] if isinstance(covariance, str) else [keys.file for keys in self.config.data]
        return [self._path(name) for name in names]

    @cached_property
    def _read(self) -> "tuple[list[tuple[Samples, str]], list[str]]":
        """The files, and the warnings from reading them."""
        if not self.config.data:
            return [], []
        from srmtool.guess.read import read_files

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
        from srmtool.guess.read import read_covariance

        return read_covariance(self._path(name))

    def _path(self, name: str) -> Path:
        path = self.config_path.parent / name
        # A config written on Windows may separate folders with backslashes.
        return (
            path if "\\" not in name or path.exists() else self.config_path.parent / name.replace("\\", "/")
        )
