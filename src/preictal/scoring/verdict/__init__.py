"""The verdict: whether alarms beat chance, and then each confounder. Results call the confounders `rivals`."""
