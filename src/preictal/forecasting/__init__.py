"""The risk of a seizure in each hour or day, from the times of earlier ones."""
