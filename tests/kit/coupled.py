"""A synthetic motor whose coils couple, in closed form. Torque and flux are slopes of one co-energy."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from tests.kit.configs import write_config

TOP_A = 10.0
GRID_A = [0, 1.2, 2.5, 4, 6, 8, TOP_A]


@dataclass(frozen=True)
class CoupledMotor:
    """With an even number of coils, the last pair has the other polarity. lean: breaks each pair's mirror."""

    coils: int = 3
    teeth: int = 8
    size: float = 1.0
    lean: float = 0.0

    def coenergy(self, x, current):
        own = x[..., None] - 2 * np.pi * np.arange(self.coils) / self.coils
        inductance = 0.004 + 0.04 * ((1 + np.cos(own)) / 2) ** 2
        core = 0.25 * np.tanh(inductance * current / 0.25)
        total = np.sum(
            0.002 * current**2 + 0.25**2 / inductance * np.log(np.cosh(inductance * current / 0.25)), -1
        )
        for a in range(self.coils):
            b, midway = (a + 1) % self.coils, own[..., a] - np.pi / self.coils
            leak = 0.0012 * (1 + np.cos(midway + self.lean)) * current[..., a] * current[..., b]
            odd = self.coils % 2 == 0 and b == 0
            total = total + (-leak - 12 * (core[..., a] * core[..., b]) ** 2 if odd else leak)
        return self.size * total

    def torque(self, x, current):
        return self.teeth * self.coenergy(x + 1e-20j, current).imag / 1e-20

    def flux(self, x, current):
        return np.stack(
            [self.coenergy(x, current + 1e-20j * unit).imag / 1e-20 for unit in np.eye(self.coils)], -1
        )

    def grid(self, angles=24, pairs=None):
        """Return the angles and currents of pairs of neighbours."""
        rows = []
        for a, angle, (one, other) in product(
            pairs or range(self.coils), range(angles), product(GRID_A, repeat=2)
        ):
            current = np.zeros(self.coils)
            current[[a, (a + 1) % self.coils]] = one, other
            rows.append([2 * np.pi * angle / angles, *current])
        return np.array(rows)[:, 0], np.array(rows)[:, 1:]

    def singles(self):
        x, current = (
            axis.ravel() for axis in np.meshgrid(np.arange(48) * np.pi / 24, np.arange(1, 15) * TOP_A / 14)
        )
        return x, current[:, None] * np.eye(self.coils)[0]

    def write(self, path, x, current, torque=True, flux=True, change=lambda columns: None):
        """Write a coupled file. change: edits its columns, by title."""
        columns = {"angle [deg]": np.degrees(x) / self.teeth}
        columns |= {f"current_{coil} [A]": own for coil, own in enumerate(current.T)}
        columns |= {"torque [Nm]": self.torque(x, current)} if torque else {}
        columns |= {f"flux_{coil} [Wb]": own for coil, own in enumerate(self.flux(x, current).T) if flux}
        change(columns)
        np.savetxt(
            path, np.column_stack(list(columns.values())), "%.9g", ",", header=",".join(columns), comments=""
        )
        return {"file": path.name, "quantity": "coupled"}

    def write_map(self, path, quantity="flux"):
        x, current = self.singles()
        value = self.flux(x, current)[:, 0] if quantity == "flux" else self.torque(x, current)
        rows = np.column_stack([np.degrees(x) / self.teeth, current[:, 0], value])
        np.savetxt(path, rows, "%.9g", ",", header=f"angle,current,{quantity}", comments="")
        return {"file": path.name, "quantity": quantity}

    def config(self, folder, data, **tables):
        motor = {"teeth": self.teeth, "coils": self.coils, "max_torque_nm": 2.5, "max_current_a": TOP_A}
        usual = {"design": {"torque_levels": 7}, "export": {"points": 12 * self.coils + 12}}
        return write_config(
            folder, **usual | tables | {"motor": motor | tables.get("motor", {}), "data": data}
        )

    def worst_error(self, current_sq):
        """Return the RMS torque error at the worst load, of a function from angles and demands to i²."""
        x, demand = np.arange(251) * 2 * np.pi / 251, 2.5 * np.outer([1, -1], np.linspace(0.1, 1, 10)).ravel()
        error = self.torque(x, np.sqrt(current_sq(x, demand))) / demand[:, None] - 1
        return np.sqrt(np.mean(error**2, axis=1)).max()
