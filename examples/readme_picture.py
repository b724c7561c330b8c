"""Six schedulers' satisfied flows against their radiated power. `make pictures` runs this."""

import sys

import femtonet

SCHEDULERS = {
    "coordinated": "coordinated",
    "pareto": "pareto",
    "cce": "cce",
    "m-lwdf": {"name": "m-lwdf", "power_step": True},
    "proportional-fair": {"name": "proportional-fair", "power_step": True},
    "water-filling": "water-filling",
}

if __name__ == "__main__":
    study = femtonet.compare("apartment-block", SCHEDULERS, seeds=5, out="runs/readme")
    print(study.summary(["satisfied", "femto_radiated_w"]))
    study.figure("qos-power").save(sys.argv[1] if len(sys.argv) > 1 else "apartment-block.png")
