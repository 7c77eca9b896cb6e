"""How often a table is wrong without a word, on closed-form motors that are sampled as people do."""

import os
from collections import Counter

import numpy as np

from tests.kit.truth import try_draw


def main(folder):
    draws = int(os.environ.get("SRMTOOL_DRAWS", "1000"))
    outcomes = []
    for seed in range(draws):
        outcomes.append(outcome := try_draw(seed, folder / str(seed)))
        if outcome.confidently_wrong:
            print(f"draw {seed}: true error {outcome.true:.2%}, stated {outcome.stated:.2%}", flush=True)
        elif outcome.causes and not outcome.draw.faults:
            print(f"draw {seed}, well sampled: {outcome.causes[0]}", flush=True)
    sound = [one for one in outcomes if not one.draw.faults]
    ends = Counter(
        "refused" if one.true is None else "warned of" if one.causes else "without a word" for one in outcomes
    )
    warned = [one for one in outcomes if one.causes and one.true is not None]
    print(f"{draws:,} draws: " + ", ".join(f"{number} {end}" for end, number in ends.most_common()))
    print(f"confidently wrong: {sum(one.confidently_wrong for one in outcomes)}")
    print(f"well sampled, but warned of or refused: {sum(bool(one.causes) for one in sound)} of {len(sound)}")
    print(f"well sampled, with a warning about the design: {sum(one.design_warned for one in sound)}")
    print(f"warned of, and still within the bound: {sum(one.within for one in warned)} of {len(warned)}")
    errors = [one.true for one in sound if one.true is not None]
    print(f"true error when well sampled: median {np.median(errors):.2%}, largest {max(errors):.2%}")
