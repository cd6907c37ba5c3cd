/* Written by preictal: the alarm logic of one model, in C99. It needs no heap and no library.
 *
 * Every PREICTAL_STEP_US, run the ONNX file on the last PREICTAL_WINDOW_US of signal, and give its two outputs to
 * preictal_alarm_push. When the signal breaks off, call preictal_alarm_flush. Either returns true to raise an alarm.
 * Times are microseconds on any clock that does not go back.
 */
#ifndef PREICTAL_ALARM_H
#define PREICTAL_ALARM_H

#include <stdbool.h>
#include <stdint.h>

#define PREICTAL_WINDOW_US INT64_C($window_us)
#define PREICTAL_STEP_US INT64_C($step_us)
#define PREICTAL_AVERAGED $averaged /* neighbouring windows that make one prediction */
#define PREICTAL_K_OF_N $k_of_n /* 1: enough positive time in the span. 0: the span's mean reaches the threshold */
#define PREICTAL_THRESHOLD ${threshold}f
#define PREICTAL_BASE_RATE ${base_rate}f /* that the probabilities and the threshold are stated for */
#define PREICTAL_SPAN_US INT64_C($span_us)
#define PREICTAL_NEEDED_US INT64_C($needed_us) /* of the span that must be positive, or for the mean, not blind */
#define PREICTAL_REFRACTORY_US INT64_C($refractory_us)
#define PREICTAL_CAPACITY $capacity /* the most predictions that end within one span */

typedef struct {
    int64_t start_us, end_us;
    float probability; /* at even odds */
} preictal_prediction;

/* All state. Before its first use, set it to zero: `preictal_alarm alarm = {0};` */
typedef struct {
    preictal_prediction recent[PREICTAL_CAPACITY]; /* a ring of those that were not blind */
    int oldest, count;
    preictal_prediction group; /* the windows of the next prediction so far, with the sum of their probabilities */
    int grouped;
    bool group_blind;
    bool has_alarmed; /* keep these two through a restart, and the refractory time runs on */
    int64_t last_alarm_us;
} preictal_alarm;

/* Take the window that ends at end_us. */
bool preictal_alarm_push(preictal_alarm *alarm, int64_t end_us, float probability, bool blind);

/* Make a prediction from the windows that are waiting for their neighbours, if there are any. */
bool preictal_alarm_flush(preictal_alarm *alarm);

#endif
