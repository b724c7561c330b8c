"""Ray-trace a street with Sionna RT, and write a gain map and a scenario that uses it.

    pip install sionna-rt polars
    python examples/ray_traced_street.py street
    femtonet coverage street/street.toml
    femtonet run street/street.toml

Without a GPU, Sionna RT needs LLVM; version 15 crashes it. On Debian, install libllvm19 and set DRJIT_LIBLLVM_PATH
to its libLLVM-19.so.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from sionna import rt

CARRIER_HZ = 3.5e9
HEIGHT_M = 1.5
CELLS_M = {"west": (-45.0, 6.0, 6.0), "middle": (0.0, -5.0, 6.0), "east": (45.0, 6.0, 6.0)}

SCENARIO = """\
description = "Three lamp-post cells in a ray-traced street canyon."
duration_s = 2
scheduler = "proportional-fair"

[radio]
link = "lte"
carrier_hz = {carrier_hz:g}
path_loss = {{ kind = "gain-map", file = "gains.parquet" }}

[topology]
femtocells = [
{cells}
]

[[topology.generators]]
kind = "scatter"
name = "walker"
count = 12
area_m = [[-60, -7], [60, 8]]
traffic = {{ kind = "constant", downlink_bps = 5e5 }}
mobility = {{ kind = "random-waypoint", area_m = [[-60, -7], [60, 8]] }}
"""


def trace() -> pl.DataFrame:
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = CARRIER_HZ
    # Isotropic antennas give path gains, to which femtonet adds each cell's own antenna.
    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    for name, position_m in CELLS_M.items():
        scene.add(rt.Transmitter(name, position=position_m))
    plane = {"center": (0, 0, HEIGHT_M), "orientation": (0, 0, 0), "size": (160, 100), "cell_size": (1, 1)}
    radio_map = rt.RadioMapSolver()(scene, max_depth=5, samples_per_tx=10**7, **plane)

    x_m, y_m, _ = radio_map.cell_centers.numpy().reshape(-1, 3).T
    # Sionna's gains are linear, and 0 where no ray arrives. That gives minus infinity, which is "no signal".
    with np.errstate(divide="ignore"):
        gain_db = 10 * np.log10(radio_map.path_gain.numpy())
    return pl.concat(
        pl.DataFrame({"cell": name, "x_m": x_m, "y_m": y_m, "z_m": HEIGHT_M, "path_gain_db": layer.ravel()})
        for name, layer in zip(CELLS_M, gain_db, strict=True)
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "street")
    folder.mkdir(parents=True, exist_ok=True)
    trace().write_parquet(folder / "gains.parquet")
    cells = (f'    {{ name = "{name}", position_m = {list(at)}, access = "open" }},' for name, at in CELLS_M.items())
    (folder / "street.toml").write_text(SCENARIO.format(carrier_hz=CARRIER_HZ, cells="\n".join(cells)))
    print(f"Wrote {folder / 'gains.parquet'} and {folder / 'street.toml'}")
