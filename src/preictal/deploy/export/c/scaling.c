
void preictal_scaling_get(preictal_scaling *scaling, int64_t end_us, float recent[2 * PREICTAL_FEATURES])
{
    const preictal_sums none = {0, 0, 0};
    int64_t slice;
    if (!scaling->started) {
        scaling->started = true;
        scaling->first_end_us = end_us;
    }
    slice = (2 * (end_us - scaling->first_end_us) + PREICTAL_STEP_US) * PREICTAL_SLICES / (2 * PREICTAL_RECENT_US);
    for (int32_t feature = 0; feature < PREICTAL_FEATURES; feature++) {
        preictal_sums past = none;
        double missing, mean;
        for (int64_t age = 0; age <= PREICTAL_SLICES && age <= slice; age++) {
            preictal_sums *sums = &scaling->sums[(slice - age) % (PREICTAL_SLICES + 1)][feature];
            if (slice - age > scaling->slice) { /* its place held a slice that is no longer recent */
                *sums = none;
            } else if (age > 0) {
                past.count += sums->count;
                past.total += sums->total;
                past.squares += sums->squares;
            }
        }
        missing = past.count < PREICTAL_LEAST_WINDOWS ? PREICTAL_LEAST_WINDOWS - past.count : 0;
        mean = past.total / (past.count + missing);
        recent[feature] = (float)mean;
        recent[PREICTAL_FEATURES + feature] = (float)((past.squares + missing) / (past.count + missing) - mean * mean);
    }
    scaling->slice = slice;
}

void preictal_scaling_add(preictal_scaling *scaling, const float moments[2 * PREICTAL_FEATURES])
{
    for (int32_t feature = 0; feature < PREICTAL_FEATURES; feature++) {
        preictal_sums *sums = &scaling->sums[scaling->slice % (PREICTAL_SLICES + 1)][feature];
        double mean = (double)moments[feature], variance = (double)moments[PREICTAL_FEATURES + feature];
        if (variance >= 0) { /* a feature of a faulty channel has NaN */
            sums->count += 1;
            sums->total += mean;
            sums->squares += mean * mean + variance;
        }
    }
}
