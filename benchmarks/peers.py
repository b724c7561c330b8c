"""femtonet, CRRM and AIMM on one workload, taking turns so that they meet the same machine."""

import contextlib
import io
import statistics
import time
from unittest import mock

from benchmarks.workloads import Layout, frame_time_s, open_layout, open_scenario

_REPEATS = 5


def crrm_frame_s(layout: Layout, frames: int) -> float:
    """Gains, attachment and SINR only."""
    import CRRM

    parameters = CRRM.Parameters(
        cell_locations=layout.cell_m,
        ue_initial_locations=layout.mobile_m,
        n_subbands=25,
        fc_GHz=2.0,
        bw_MHz=4.5,
        pathloss_model_name="UMa",
        smart_update=False,
    )
    simulator, step_m = CRRM.Simulator(parameters), layout.velocity_mps / 100
    simulator.sinr.update()
    started_s = time.perf_counter()
    for _ in range(frames):
        simulator.move_ue_locations("all", step_m)
        simulator.sinr.update()
    return (time.perf_counter() - started_s) / frames


def aimm_frame_s(layout: Layout, frames: int) -> float:
    from AIMM_simulator import AIMM_simulator as aimm

    def walk(simulator: aimm.Sim) -> None:
        for mobile, velocity_mps in zip(simulator.UEs, layout.velocity_mps, strict=True):
            mobile.xyz += velocity_mps / 100

    # AIMM numbers its nodes process-wide, and prints as it goes.
    aimm.Cell.i = aimm.UE.i = 0
    with mock.patch.object(aimm, "stderr", io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
        simulator = aimm.Sim({"fc_GHz": 2.0, "h_UT": 1.5, "h_BS": 10.0}, show_params=False)
        for position_m in layout.cell_m:
            simulator.make_cell(xyz=position_m, n_subbands=25, bw_MHz=4.5)
        for position_m in layout.mobile_m:
            simulator.make_UE(xyz=position_m, reporting_interval=0.01).attach_to_nearest_cell()
        simulator.add_scenario(aimm.Scenario(simulator, func=walk, interval=0.01))
        started_s = time.perf_counter()
        simulator.run(until=frames / 100 - 0.001)
    return (time.perf_counter() - started_s) / frames


def main() -> None:
    print(f"Frames a second: medians of {_REPEATS} turns\n")
    print("| cells, mobiles | femtonet | CRRM | AIMM | x CRRM | x AIMM | femtonet, fading and both directions |")
    print("|---|---|---|---|---|---|---|")
    for small_cells, frames in ((20, 3000), (200, 300)):
        layout, plain, full = (
            open_layout(small_cells),
            open_scenario(small_cells),
            open_scenario(small_cells, "epa", "DSUUDDSUUD"),
        )
        turns = [
            (
                frame_time_s(plain, frames),
                crrm_frame_s(layout, frames // 4),
                aimm_frame_s(layout, frames // 100),
                frame_time_s(full, frames),
            )
            for _ in range(_REPEATS)
        ]
        own, crrm, aimm, own_full = (1 / statistics.median(times_s) for times_s in zip(*turns, strict=True))
        print(
            f"| {small_cells + 1}, {3 * small_cells} | {own:,.0f} | {crrm:,.1f} | {aimm:.2f} "
            f"| {own / crrm:.1f} | {own / aimm:,.0f} | {own_full:,.0f} |"
        )
