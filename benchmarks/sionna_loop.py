"""Sionna SYS's slot loop on the CPU: proportional fair, outer-loop link adaptation and block errors.

Usage: sionna_loop.py CELLS SLOTS. Three users a cell, 25 resource blocks. The SINRs are drawn beforehand, so this
leaves out the channel and the interference: it is an upper bound on the peer's speed. Prints slots a second.
"""

import sys
import time

import torch
from sionna.sys import OuterLoopLinkAdaptation, PFSchedulerSUMIMO, PHYAbstraction

cells, slots = map(int, sys.argv[1:3])
users, blocks, elements = 3, 25, 120
torch.manual_seed(1)
phy = PHYAbstraction()
adaptation = OuterLoopLinkAdaptation(phy, users, batch_size=cells)
scheduler = PFSchedulerSUMIMO(users, blocks, 1, batch_size=cells)
drawn = 10 * torch.empty(16, cells, 1, blocks, users).exponential_()
bits, feedback = torch.ones(cells, users), -torch.ones(cells, users, dtype=torch.int32)
effective = torch.ones(cells, users)

with torch.no_grad():
    for slot in range(-20, slots):
        if slot == 0:
            started = time.perf_counter()
        sinr = drawn[slot % 16]
        is_scheduled = scheduler(bits.float(), torch.log2(1 + sinr))
        allocated = (is_scheduled.sum(dim=(1, 2, 4)) * elements).int()
        mcs = adaptation(allocated, harq_feedback=feedback, sinr_eff=effective)
        effective = phy._sinr_effective_fun(sinr[..., None] * is_scheduled, mcs_index=mcs)
        bits, feedback, effective, *_ = phy(mcs, sinr_eff=effective, num_allocated_re=allocated)
print(slots / (time.perf_counter() - started))
