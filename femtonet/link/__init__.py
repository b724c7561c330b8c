"""The parts of the LTE link: MCS tables, effective SINR, block errors, link adaptation, HARQ and power control."""
