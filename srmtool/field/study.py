"""A config's drawing, and the jobs that `srmtool field` does with it."""

import os
from functools import cached_property
from pathlib import Path

from srmtool.config.geometry import GENERIC_STEELS, Geometry
from srmtool.config.schema import Config
from srmtool.field.machine import Machine
from srmtool.field.points import Points, adjacent_pairs, map_points, pair_points, render, titles
from srmtool.field.spread import sample_geometries
from srmtool.field.steel_file import load_steel, steel_path
from srmtool.support.errors import InputError
from srmtool.support.messages import count, printable


class Study:
    """The motor of a config that has a [geometry]. jobs: processes that solve it; by default one a core."""

    def __init__(self, config: Config, path: Path, jobs: int | None = None) -> None:
        assert config.geometry
        self.config, self.path, self.geometry = config, path, config.geometry
        self.steel = load_steel(self.geometry.steel, path.parent)
        motor, spread = config.motor, self.geometry.spread
        self.sampled = sample_geometries(self.geometry, spread, motor.teeth, motor.coils) if spread else []
        self.processes = jobs or _cores()

    @cached_property
    def machine(self) -> Machine:
        """The motor as drawn."""
        return self._machine(self.geometry)

    @property
    def top_current(self) -> float:
        if self.config.motor.max_current_a is None:
            raise InputError(
                f"{printable(self.path)}: the field is solved up to motor.max_current_a, which is missing.\n"
                "Add it."
            )
        return self.config.motor.max_current_a

    @property
    def inputs(self) -> list[Path]:
        """The files that no output may replace. Data that an earlier run wrote are not among them."""
        data = [self.path.parent / keys.file for keys in self.config.data]
        steel = steel_path(self.geometry.steel, self.path.parent)
        return [self.path, *filter(None, [steel]), *(path for path in data if not self._was_solved(path))]

    def describe(self) -> str:
        """Say which motor is solved, and what is assumed of it."""
        geometry, motor, steel = self.geometry, self.config.motor, self.steel
        paths = geometry.parallel_paths
        curve = (
            "a generic curve, typical of its kind and of no grade"
            if geometry.steel in GENERIC_STEELS
            else f"given to {steel.density[-1]:.3g} T and carried into saturation from there"
        )
        return (
            f"motor: {geometry.stator_poles}/{motor.teeth} with {count(motor.coils, 'coil')}, each of "
            f"{geometry.stator_poles // motor.coils} poles in {f'{paths} paths' if paths > 1 else 'series'}, "
            f"{'as polarity says' if geometry.polarity else 'alternating in polarity'}\n"
            f"steel: {printable(geometry.steel)}, {curve}; stacking factor {geometry.stacking_factor:g}\n"
            "field: two-dimensional, so without end turns, which add most to the unaligned flux"
        )

    def solve_points(self, points: Points) -> str:
        """Return the CSV of the drawn motor at these points."""
        return render([(points, self.machine.solve(points.angles, points.currents, self.processes))])

    def solve_maps(self) -> tuple[str, str]:
        """Return the CSV of coil 0's map, the pairs and each sampled motor's map, and words for it."""
        teeth, coils, sampled = self.config.motor.teeth, self.config.motor.coils, self.sampled
        single = map_points(teeth, coils, self.top_current)
        drawn = single + pair_points(teeth, coils, self.top_current)
        motors = [(drawn, self.machine.solve(drawn.angles, drawn.currents, self.processes))]
        for number, geometry in enumerate(sampled, start=1):
            label = f"solving motor {number} of {len(sampled)}"
            motors.append(
                (single, self._machine(geometry).solve(single.angles, single.currents, self.processes, label))
            )
        words = f"coil 0 and {count(len(adjacent_pairs(coils)), 'pair')} to {self.top_current:g} A"
        return render(motors), words + f" as motor 0, and coil 0 of {len(sampled)} sampled motors" * bool(
            sampled
        )

    def advice(self, output: Path) -> str:
        """Say what the config needs to use the output, unless it has that."""
        if any((self.path.parent / keys.file).resolve() == output.resolve() for keys in self.config.data):
            return ""
        import tomli_w

        try:
            name = Path(os.path.relpath(output.resolve(), self.path.parent.resolve()))
        except ValueError:  # on another drive
            name = output.resolve()
        table = tomli_w.dumps({"file": printable(name.as_posix()), "quantity": "coupled"})
        place = ", in place of [model]" * bool(self.config.model)
        return f"To use it, add this to {printable(self.path)}{place}:\n\n[[data]]\n{table.rstrip()}"

    def _machine(self, geometry: Geometry) -> Machine:
        return Machine(geometry, self.config.motor.teeth, self.config.motor.coils, self.steel)

    def _was_solved(self, path: Path) -> bool:
        try:
            with path.open(encoding="utf-8", errors="replace") as stream:
                lines = stream.read(4096).splitlines()
        except (OSError, ValueError):
            return False
        return any(line.startswith(titles(self.config.motor.coils)) for line in lines)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
