"""Simulate half a second of an apartment block, and say how voice and data fared."""

import femtonet

run = femtonet.run("apartment-block", scheduler="coordinated", overrides={"duration_s": 0.5})
print(run.summary(["service", "direction"]).select("service", "direction", "satisfied", "delay_p95_s"))
print(run.worst_served(3))
print("Report:", femtonet.report(run))
