"""The paper's formulas and the measures of a table, written out apart from the product's code."""

from math import factorial

import numpy as np


def grid(points):
    return np.arange(points) * 2 * np.pi / points


def fourier(angle, harmonics):
    waves = [wave(order * angle) for order in range(1, harmonics + 1) for wave in (np.sin, np.cos)]
    return np.stack([np.ones_like(angle), *waves], axis=-1)


def sine_parameters(coils, harmonics):
    """−sin(x − s) is −cos s · sin x + sin s · cos x."""
    parameters = np.zeros((coils, 2 * harmonics + 1))
    parameters[:, 1], parameters[:, 2] = -np.cos(grid(coils)), np.sin(grid(coils))
    return parameters


def matern(angle, size=50, length_scale=0.3, mu=3):
    """The kernel on points of the unit circle, with the paper's factorials."""
    rho = np.abs(np.exp(1j * angle)[:, None] - np.exp(1j * grid(size))) / length_scale
    root = np.sqrt(2 * mu + 1)
    terms = (
        factorial(mu + n) / (factorial(n) * factorial(mu - n)) * (2 * root * rho) ** (mu - n)
        for n in range(mu + 1)
    )
    return np.exp(-root * rho) * factorial(mu) / factorial(2 * mu) * sum(terms)


def paper_problem(theta, covariance, points=100, **kernel):
    """Return H, h, c and B of: minimise αᵀHα + 2hᵀα + c with Bα ≥ 0. α runs over sign, coil and centre.

    The error at all angles and both signs is X(θ)·α − 1, with X linear in θ, so that
    E[XᵀX] = X(θ̂)ᵀX(θ̂) + Σᵢⱼ Σ[i, j]·X(eᵢ)ᵀX(eⱼ).
    """
    coils, size = theta.shape
    psi_g, psi_f = fourier(grid(points), size // 2), matern(grid(points), **kernel)

    def torque_matrix(parameters):
        gain = psi_g @ parameters.reshape(coils, size).T
        one_sign = np.array([np.kron(g, f) for g, f in zip(gain, psi_f, strict=True)])
        return np.kron(np.diag([1, -1]), one_sign)

    nominal, units = torque_matrix(theta), np.array([torque_matrix(unit) for unit in np.eye(theta.size)])
    mixed = np.tensordot(covariance, units, axes=1)
    curvature = nominal.T @ nominal + np.tensordot(units, mixed, axes=([0, 1], [0, 1]))
    return curvature, -nominal.sum(axis=0), 2 * points, np.kron(np.eye(2 * coils), psi_f)


def sine_ripple(current_sq, demand, angle, variance, gain=0, coil_deg=0, sensor_deg=0, harmonics=5):
    """Return the ripple on the sine model in closed form. current_sq: (demands, angles, coils)."""
    share = current_sq / np.asarray(demand)[:, None, None]
    own = angle[:, None] - grid(share.shape[-1])
    torque, slope = -np.sin(own) * share, -np.cos(own) * share
    power = (torque.sum(axis=-1) - 1) ** 2 + variance * (1 + harmonics) * np.sum(share**2, axis=-1)
    power += gain**2 * np.sum(torque**2, axis=-1) + np.radians(coil_deg) ** 2 * np.sum(slope**2, axis=-1)
    return np.sqrt(np.mean(power + np.radians(sensor_deg) ** 2 * slope.sum(axis=-1) ** 2))


def random_motor(rng, coils=None, even=None):
    """Return [motor] and [model] of a plausible motor. Unless it is `even`, its coils differ."""
    coils = coils or int(rng.integers(3, 7))
    even = rng.random() < 0.5 if even is None else even
    size, angle = 10 ** rng.uniform(-3, 1), grid(32)
    shape = np.array([0, -1, 0, 0, 0, 0, 0]) + rng.normal(0, 0.05, 7)
    curves = np.array([fourier(angle - shift, 3) @ shape for shift in grid(coils)])
    mean = np.linalg.lstsq(fourier(angle, 3), curves.T)[0].T + (not even) * rng.normal(0, 0.02, (coils, 7))
    model = {"harmonics": 3, "mean": (size * mean).tolist(), "variance": size**2 * 10 ** rng.uniform(-6, -3)}
    return {"coils": coils, "teeth": int(rng.integers(4, 60)), "max_torque_nm": size}, model


def roughness(current):
    """Return Σ|Δi| / (2·peak) of the roughest coil. current: (demands, angles, coils)."""
    closed = np.concatenate([current, current[:, :1]], axis=1)
    return (np.abs(np.diff(closed, axis=1)).sum(axis=1) / (2 * current.max(axis=1))).max(axis=1)


def normal_nodes(deviation, count=15):
    """Return Gauss-Hermite nodes and weights for a normal variable."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count if deviation else 1)
    return nodes * deviation, weights / weights.sum()


def shifted_ripple(model, current_sq, demand, angle):
    """Return each demand's ripple over the tolerances, by turning the nominal motor through a quadrature.

    The fitted uncertainty is added as the product has it.
    """
    scatter, nominal, power = model.scatter, model.nominal(), 0.0
    offsets, chances = normal_nodes(scatter.coil_angle)
    for shift, chance in zip(*normal_nodes(np.hypot(scatter.sensor_angle, scatter.sampling)), strict=True):
        torques = np.array([nominal.at(angle - shift - one).torque(current_sq)[..., 0] for one in offsets])
        mean, square = (np.tensordot(chances, (torques / demand[:, None, None]) ** n, 1) for n in (1, 2))
        variance = (1 + scatter.gain**2) * square - mean**2
        power += chance * ((mean.sum(axis=-1) - 1) ** 2 + variance.sum(axis=-1))
    section = model.at(angle)
    fitted = np.isin(section.names, [source.name for source in model.fitted])
    power += np.sum(section.error(current_sq, demand)[..., fitted] ** 2, axis=-1)
    return np.sqrt(power.mean(axis=-1))
