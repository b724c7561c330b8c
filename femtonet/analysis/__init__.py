"""Run folders to tables, figures and reports. Reads only logs."""
