
#define HELD_OUT_BLOCKS $held_out_count
/* Times are before the last block's end. The closing entry is not used: C has no empty array. */
static const preictal_block held_out[HELD_OUT_BLOCKS + 1] = {
$held_out    {0.0, 0}
};

static int64_t in_ms(int64_t us)
{
    return us >= -500 ? (us + 500) / 1000 : -((499 - us) / 1000);
}

static const preictal_block *block_at(const preictal_budget *budget, int32_t age)
{
    return &budget->blocks[(budget->oldest + age) % PREICTAL_BLOCKS];
}

static void add_block(preictal_budget *budget, double peak, int64_t end_ms)
{
    preictal_block *next = &budget->blocks[(budget->oldest + budget->count) % PREICTAL_BLOCKS];
    next->peak = peak;
    next->end_ms = end_ms;
    if (budget->count < PREICTAL_BLOCKS) {
        budget->count++;
    } else {
        budget->oldest = (budget->oldest + 1) % PREICTAL_BLOCKS;
    }
}

/* The peak that has `rank` others before it, in falling order. Halving the range needs no memory to sort in. */
static double ranked_peak(const preictal_budget *budget, int32_t rank)
{
    double low = 0.0, high = 2.0;
    while (low < high) {
        double middle = low + (high - low) / 2, below = low, above = high;
        int32_t higher = 0;
        middle = middle < high ? middle : low;
        for (int32_t age = 0; age < budget->count; age++) {
            double peak = block_at(budget, age)->peak;
            if (peak > middle) {
                higher++;
                above = peak < above ? peak : above;
            } else {
                below = peak > below ? peak : below;
            }
        }
        if (higher > rank) {
            low = above;
        } else {
            high = below;
        }
    }
    return low;
}

/* Whether the blocks, played again at this threshold, spend more from `first_age` on than `blocks` are allowed. */
static bool exceeds(const preictal_budget *budget, double threshold, int32_t first_age, int32_t blocks)
{
    double block_seconds = (double)PREICTAL_BLOCK_MS / 1000, warning_seconds = (double)PREICTAL_WARNING_MS / 1000;
    int32_t alarms = 0, warned = 0;
    bool has_alarmed = false;
    int64_t last_ms = 0;
    for (int32_t age = 0; age < budget->count; age++) {
        const preictal_block *block = block_at(budget, age);
        warned += alarms > 0 && block->end_ms - last_ms <= PREICTAL_WARNING_MS;
        if (block->peak >= threshold && (!has_alarmed || block->end_ms - last_ms >= in_ms(PREICTAL_REFRACTORY_US))) {
            alarms += age >= first_age;
            has_alarmed = true;
            last_ms = block->end_ms;
        }
    }
    /* One alarm is kept in hand. */
    if (PREICTAL_ALARMS_PER_DAY > 0 &&
        (double)alarms * PREICTAL_ALARMS_IN_BLOCK > PREICTAL_ALARMS_PER_DAY * blocks * block_seconds / 86400 - 1) {
        return true;
    }
    return PREICTAL_WARNING_SHARE > 0 && warned > PREICTAL_WARNING_SHARE * blocks - warning_seconds / block_seconds;
}

static bool overspends(const preictal_budget *budget, double threshold)
{
    int32_t blocks = budget->count > PREICTAL_TRUSTED_BLOCKS ? budget->count : PREICTAL_TRUSTED_BLOCKS;
    return exceeds(budget, threshold, 0, blocks) ||
           exceeds(budget, threshold, budget->count - PREICTAL_SPELL_BLOCKS, PREICTAL_SPELL_ALLOWANCE);
}

/* Just above the highest peak that overspends. */
static double lowest_threshold(const preictal_budget *budget)
{
    int32_t kept = -1, broken = 0, lowest = budget->count - 1;
    double level;
    while (broken < lowest && !overspends(budget, ranked_peak(budget, broken))) {
        kept = broken;
        broken = 4 * broken + 15 < lowest ? 4 * broken + 15 : lowest;
    }
    while (broken - kept > 1) {
        int32_t middle = (kept + broken) / 2;
        if (overspends(budget, ranked_peak(budget, middle))) {
            broken = middle;
        } else {
            kept = middle;
        }
    }
    level = ranked_peak(budget, broken);
    return level + 1e-11 + 1e-5 * level * (level < 1 ? 1 - level : 0);
}

/* The threshold for the prediction that starts now, from earlier ones alone. */
static double next_threshold(preictal_budget *budget, int64_t start_us)
{
    int64_t updates = budget->seen_ms / PREICTAL_BLOCK_MS / PREICTAL_BLOCKS_BETWEEN_UPDATES;
    double first = at_even_odds(PREICTAL_THRESHOLD);
    if (budget->seen_ms == 0) {
        int64_t last_ms = in_ms(start_us - 1000 * PREICTAL_WARNING_MS - PREICTAL_REFRACTORY_US);
        for (const preictal_block *block = held_out; block < held_out + HELD_OUT_BLOCKS; block++) {
            add_block(budget, block->peak, block->end_ms + last_ms);
        }
        budget->threshold = first;
        budget->last_end_us = start_us;
    }
    if (updates > budget->updates) {
        double lowest = lowest_threshold(budget);
        budget->threshold = budget->count >= PREICTAL_TRUSTED_BLOCKS || lowest > first ? lowest : first;
        budget->updates = updates;
    }
    return budget->threshold;
}

/* Count the latest prediction, which has been remembered, towards its block. */
static void follow(preictal_alarm *alarm, preictal_prediction latest)
{
    preictal_budget *budget = &alarm->budget;
    int64_t block = budget->seen_ms / PREICTAL_BLOCK_MS;
    if (PREICTAL_K_OF_N) {
        for (int age = 0; age < alarm->count; age++) {
            double level = prediction_at(alarm, age)->probability;
            if (level > budget->peak && covers_enough(alarm, latest.end_us, level, false)) {
                budget->peak = level;
            }
        }
    } else if (covers_enough(alarm, latest.end_us, 0, false) && mean_of(alarm) + MEAN_SLACK > budget->peak) {
        budget->peak = mean_of(alarm) + MEAN_SLACK;
    }
    budget->seen_ms +=
        in_ms(latest.end_us - (latest.start_us > budget->last_end_us ? latest.start_us : budget->last_end_us));
    budget->last_end_us = latest.end_us;
    if (budget->seen_ms / PREICTAL_BLOCK_MS > block) {
        add_block(budget, budget->peak, in_ms(latest.end_us));
        budget->peak = 0;
    }
}
