"""How often noise is taken for saturation, and how often mild saturation is found."""

import os

from tests.kit.noisy import fitted_as_saturating, noisy_samples


def main(folder):
    draws = int(os.environ.get("SRMTOOL_DRAWS", "4000"))
    cases = [
        (0.0, None, draws),
        *((fall, 0.001, draws // 20) for fall in (0.04, 0.08)),
        (0.2, 0.005, draws // 20),
    ]
    for fall, noise, count in cases:
        found = [fitted_as_saturating(noisy_samples(seed, fall, noise)) for seed in range(count)]
        noise_words = f"{noise:.1%}" if noise else "0.05% to 2%"
        print(
            f"g falls by {fall:.0%}, noise {noise_words}: {found.count(True)} of {count:,} saturate, "
            f"{found.count(None)} refused"
        )
