
/* This model scales its features by the recent past, which the code below remembers. For each window, blind or not:
 *
 *     preictal_scaling_get(&scaling, end_us, recent);   the ONNX file's second input, `recent`
 *     ... run the ONNX file ...
 *     preictal_scaling_add(&scaling, moments);          its output `moments`
 */
#define PREICTAL_FEATURES $features
#define PREICTAL_RECENT_US INT64_C($recent_us) /* the span that counts as recent */
#define PREICTAL_SLICES $slices /* of that span. A window is scaled by the whole slices before its own */
#define PREICTAL_LEAST_WINDOWS $least_windows /* the training side stands in for those that are missing of these */

typedef struct {
    double count, total, squares;
} preictal_sums;

/* Set it to zero before its first use. It holds no pointer, so its bytes can be kept through a restart. */
typedef struct {
    preictal_sums sums[PREICTAL_SLICES + 1][PREICTAL_FEATURES]; /* a ring of slices */
    bool started;
    int64_t first_end_us, slice;
} preictal_scaling;

/* Give the features' recent means, and then their variances, for the window that ends at end_us. */
void preictal_scaling_get(preictal_scaling *scaling, int64_t end_us, float recent[2 * PREICTAL_FEATURES]);

/* Remember that window. */
void preictal_scaling_add(preictal_scaling *scaling, const float moments[2 * PREICTAL_FEATURES]);
