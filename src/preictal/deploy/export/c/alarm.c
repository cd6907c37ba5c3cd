/* Written by preictal: see the header for its use. To check it against the test vectors:
 *
 *     cc -std=c99 -DPREICTAL_SELF_TEST $name.c -o check && ./check < ${name}_vectors.csv
 */
#include "$name.h"

#define SLACK_US 1000     /* times are rounded */
#define ROUNDING 0.000001f /* and so are probabilities: a share of votes may lie exactly on the threshold */

static float at_even_odds(float probability)
{
    float preictal = probability * (1.0f - PREICTAL_BASE_RATE);
    float other = (1.0f - probability) * PREICTAL_BASE_RATE;
    return probability > 1.0f ? probability : preictal / (preictal + other);
}

static bool is_positive(float even_probability)
{
    return even_probability >= at_even_odds(PREICTAL_THRESHOLD) - ROUNDING;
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

static bool rule_is_met(const preictal_alarm *alarm, int64_t now_us)
{
    int64_t covered = 0, reached = now_us - PREICTAL_SPAN_US; /* time under two windows counts once */
    float sum = 0.0f;
    for (int age = 0; age < alarm->count; age++) {
        const preictal_prediction *one = &alarm->recent[(alarm->oldest + age) % PREICTAL_CAPACITY];
        sum += one->probability;
        if (!PREICTAL_K_OF_N || is_positive(one->probability)) {
            covered += one->end_us - (one->start_us > reached ? one->start_us : reached);
            reached = one->end_us;
        }
    }
    if (covered < PREICTAL_NEEDED_US - SLACK_US) {
        return false;
    }
    return PREICTAL_K_OF_N || is_positive(sum / (float)alarm->count);
}

bool preictal_alarm_flush(preictal_alarm *alarm)
{
    preictal_prediction latest = alarm->group;
    int windows = alarm->grouped;
    alarm->grouped = 0;
    if (windows == 0 || alarm->group_blind) {
        return false;
    }
    latest.probability /= (float)windows;
    remember(alarm, latest);
    if (alarm->has_alarmed && latest.end_us - alarm->last_alarm_us < PREICTAL_REFRACTORY_US - 1) {
        return false;
    }
    if (!rule_is_met(alarm, latest.end_us)) {
        return false;
    }
    alarm->has_alarmed = true;
    alarm->last_alarm_us = latest.end_us;
    return true;
}

bool preictal_alarm_push(preictal_alarm *alarm, int64_t end_us, float probability, bool blind)
{
    if (alarm->grouped == 0) {
        alarm->group.start_us = end_us - PREICTAL_WINDOW_US;
        alarm->group.probability = 0.0f;
        alarm->group_blind = false;
    }
    alarm->group.end_us = end_us;
    if (blind || !(probability >= 0.0f)) { /* NaN is blind too */
        alarm->group_blind = true;
    } else {
        alarm->group.probability += at_even_odds(probability);
    }
    alarm->grouped++;
    return alarm->grouped == PREICTAL_AVERAGED && preictal_alarm_flush(alarm);
}

#ifdef PREICTAL_SELF_TEST
#include <stdio.h>

/* Reads the vectors from standard input, and prints the time of each alarm. Exits with 0 if every row agrees. */
int main(void)
{
    static preictal_alarm alarm;
    char line[128];
    long long end_us;
    float probability;
    int blind, then_flush, expected;
    long rows = 0, wrong = 0;
    bool has_heading = fgets(line, sizeof line, stdin) != NULL;
    while (has_heading && fgets(line, sizeof line, stdin)) {
        bool raised;
        rows++;
        if (sscanf(line, "%lld,%f,%d,%d,%d", &end_us, &probability, &blind, &then_flush, &expected) != 5) {
            wrong++;
            continue;
        }
        raised = preictal_alarm_push(&alarm, end_us, probability, blind != 0);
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
