/* Written by preictal: see the header for its use. To check it against the test vectors:
 *
 *     cc -std=c99 -DPREICTAL_SELF_TEST $name.c -o check && ./check < ${name}_vectors.csv
 */
#include "$name.h"

#define SLACK_US 1000 /* times are rounded */
#define MEAN_SLACK ((preictal_real)1e-9)

static preictal_real at_even_odds(preictal_real probability)
{
    preictal_real preictal = probability * (1 - PREICTAL_BASE_RATE);
    preictal_real other = (1 - probability) * PREICTAL_BASE_RATE;
    return probability > 1 ? probability : preictal / (preictal + other);
}

/* Probabilities are rounded too: a share of votes may lie exactly on the threshold. */
static bool reaches(preictal_real probability, preictal_real threshold)
{
    bool is_float = sizeof(preictal_real) == sizeof(float);
    return probability >= threshold - (preictal_real)1e-6 * (is_float ? 1 : threshold * (1 - threshold));
}

/* Add a prediction, and forget those that ended a whole span before it. */
static void remember(preictal_alarm *alarm, preictal_prediction latest)
{
    int64_t span_start = latest.end_us - PREICTAL_SPAN_US;
    while (alarm->count == PREICTAL_CAPACITY ||
           (alarm->count > 0 && alarm->recent[alarm->oldest].end_us <= span_start)) {
        alarm->oldest = (alarm->oldest + 1) % PREICTAL_CAPACITY;
        alarm->count--;
    }
    alarm->recent[(alarm->oldest + alarm->count) % PREICTAL_CAPACITY] = latest;
    alarm->count++;
}

static const preictal_prediction *prediction_at(const preictal_alarm *alarm, int age)
{
    return &alarm->recent[(alarm->oldest + age) % PREICTAL_CAPACITY];
}

/* Whether predictions of this probability or more cover enough of the span. */
static bool covers_enough(const preictal_alarm *alarm, int64_t now_us, preictal_real least, bool positive_only)
{
    int64_t covered = 0, reached = now_us - PREICTAL_SPAN_US; /* time under two windows counts once */
    for (int age = 0; age < alarm->count; age++) {
        const preictal_prediction *one = prediction_at(alarm, age);
        if (one->probability >= least && (one->positive || !positive_only)) {
            covered += one->end_us - (one->start_us > reached ? one->start_us : reached);
            reached = one->end_us;
        }
    }
    return covered >= PREICTAL_NEEDED_US - SLACK_US;
}

static preictal_real mean_of(const preictal_alarm *alarm)
{
    preictal_real sum = 0;
    for (int age = 0; age < alarm->count; age++) {
        sum += prediction_at(alarm, age)->probability;
    }
    return sum / (preictal_real)alarm->count;
}

static bool rule_is_met(const preictal_alarm *alarm, int64_t now_us, preictal_real threshold)
{
    if (PREICTAL_K_OF_N) {
        return covers_enough(alarm, now_us, 0, true);
    }
    return covers_enough(alarm, now_us, 0, false) && reaches(mean_of(alarm) + MEAN_SLACK, threshold);
}
$budget
bool preictal_alarm_flush(preictal_alarm *alarm)
{
    preictal_prediction latest = alarm->group;
    preictal_real threshold = at_even_odds(PREICTAL_THRESHOLD);
    int windows = alarm->grouped;
    alarm->grouped = 0;
    if (windows == 0 || alarm->group_blind) {
        return false;
    }
#if PREICTAL_FOLLOWS
    threshold = next_threshold(&alarm->budget, latest.start_us);
#endif
    latest.probability /= (preictal_real)windows;
    latest.positive = reaches(latest.probability, threshold);
    remember(alarm, latest);
#if PREICTAL_FOLLOWS
    follow(alarm, latest);
#endif
    if (alarm->has_alarmed && latest.end_us - alarm->last_alarm_us < PREICTAL_REFRACTORY_US - 1) {
        return false;
    }
    if (!rule_is_met(alarm, latest.end_us, threshold)) {
        return false;
    }
    alarm->has_alarmed = true;
    alarm->last_alarm_us = latest.end_us;
    return true;
}

bool preictal_alarm_push(preictal_alarm *alarm, int64_t end_us, preictal_real probability, bool blind)
{
    if (alarm->grouped == 0) {
        alarm->group.start_us = end_us - PREICTAL_WINDOW_US;
        alarm->group.probability = 0;
        alarm->group_blind = false;
    }
    alarm->group.end_us = end_us;
    if (blind || !(probability >= 0)) { /* NaN is blind too */
        alarm->group_blind = true;
    } else {
        alarm->group.probability += at_even_odds(probability);
    }
    alarm->grouped++;
    return alarm->grouped == PREICTAL_AVERAGED && preictal_alarm_flush(alarm);
}
$scaling
#ifdef PREICTAL_SELF_TEST
#include <stdio.h>

/* Reads the vectors from standard input, and prints the time of each alarm. Exits with 0 if every row agrees. */
int main(void)
{
    static preictal_alarm alarm;
    char line[128];
    long long end_us;
    double probability;
    int blind, then_flush, expected;
    long rows = 0, wrong = 0;
    bool has_heading = fgets(line, sizeof line, stdin) != NULL;
    while (has_heading && fgets(line, sizeof line, stdin)) {
        bool raised;
        rows++;
        if (sscanf(line, "%lld,%lf,%d,%d,%d", &end_us, &probability, &blind, &then_flush, &expected) != 5) {
            wrong++;
            continue;
        }
        raised = preictal_alarm_push(&alarm, end_us, (preictal_real)probability, blind != 0);
        if (then_flush && preictal_alarm_flush(&alarm)) {
            raised = true;
        }
        if (raised) {
            printf("alarm at %lld\n", end_us);
        }
        wrong += raised != (expected != 0);
    }
    printf("%ld of %ld rows differ\n", wrong, rows);
    return rows == 0 || wrong != 0;
}
#endif
