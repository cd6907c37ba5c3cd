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
#define PREICTAL_THRESHOLD ((preictal_real)$threshold)
#define PREICTAL_BASE_RATE ((preictal_real)$base_rate) /* that the probabilities and the threshold are stated for */
#define PREICTAL_SPAN_US INT64_C($span_us)
#define PREICTAL_NEEDED_US INT64_C($needed_us) /* of the span that must be positive, or for the mean, not blind */
#define PREICTAL_REFRACTORY_US INT64_C($refractory_us)
#define PREICTAL_CAPACITY $capacity /* the most predictions that end within one span */
#define PREICTAL_FOLLOWS $follows /* 1: the threshold starts at PREICTAL_THRESHOLD, and then follows a budget */

/* The type of the ONNX file's probability. A budget's threshold may lie nearer to 1 than a float can tell. */
typedef $real preictal_real;
$budget
typedef struct {
    int64_t start_us, end_us;
    preictal_real probability; /* at even odds */
    bool positive; /* by the threshold of its own time */
} preictal_prediction;

/* All state. Before its first use, set it to zero: `static preictal_alarm alarm;`
 * It holds no pointer, so its bytes can be kept through a restart, if the clock runs on. */
typedef struct {
    preictal_prediction recent[PREICTAL_CAPACITY]; /* a ring of those that were not blind */
    int oldest, count;
    preictal_prediction group; /* the windows of the next prediction so far, with the sum of their probabilities */
    int grouped;
    bool group_blind;
    bool has_alarmed; /* keep these two through a restart, and the refractory time runs on */
    int64_t last_alarm_us;
#if PREICTAL_FOLLOWS
    preictal_budget budget; /* keep this too, or the threshold starts afresh */
#endif
} preictal_alarm;

/* Take the window that ends at end_us. */
bool preictal_alarm_push(preictal_alarm *alarm, int64_t end_us, preictal_real probability, bool blind);

/* Make a prediction from the windows that are waiting for their neighbours, if there are any. */
bool preictal_alarm_flush(preictal_alarm *alarm);
$scaling
#endif
