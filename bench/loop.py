"""The paper's 400 closed-loop runs, beside python-control's nonlinear simulation of the same loop."""

import sys

import numpy as np

from bench.measure import processes, seconds, show
from srmtool import Project
from srmtool.model.fleet import draw_fleet
from srmtool.plan.compare import tsf_table
from srmtool.simulate.study import study, tasks
from tests.kit.configs import ROOT
from tests.kit.peer_loop import peer_errors

CONFIG = ROOT / "configs" / "radial.toml"


def main(_folder):
    project = Project(CONFIG)
    firmwares = {
        "robust": project.table,
        "TSF": tsf_table(project.planner, project.baselines["conventional TSF"], None),
    }

    # The peer gets the same short cut as the product: f and g are looked up, not summed.
    angle = np.arange(8192) * 2 * np.pi / 8192
    share, gain = (
        project.table.current_sq(angle, [1, -1]),
        draw_fleet(project.model, 1, 0).at(angle, 0).gains[:, :, 0, 0],
    )

    def torque(read, acting, demand):
        read, acting = (int(at * 8192 / (2 * np.pi)) % 8192 for at in (read, acting))
        return abs(demand) * (share[int(demand < 0), read] @ gain[acting])

    def one_round():
        whole = seconds(lambda: study(project.config, project.model, 1.0, firmwares))[0]
        stretch = seconds(lambda: peer_errors(torque, 131, 0.3, 8.0, 5000))[0]
        return whole / 400, stretch * tasks(project.config)[0].steps / 40_000

    ours, peer = np.median([one_round() for _ in range(3)], axis=0)
    ((whole, peak),) = processes([[sys.executable, "-m", "srmtool", "simulate", CONFIG]], 1)
    titles = [
        "srmtool s a run",
        "python-control s a run",
        "Ratio",
        "Whole `srmtool simulate`, 600 runs, s",
        "MB",
    ]
    show(
        "Closed-loop simulation",
        titles,
        [[f"{ours:.4f}", f"{peer:.1f}", f"{peer / ours:.0f}", f"{whole:.1f}", f"{peak:.0f}"]],
    )
