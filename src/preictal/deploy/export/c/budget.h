
/* The threshold follows the recent past, to keep a budget. Time that was not blind is cut into blocks. Each keeps its
 * peak: the highest threshold at which the rule was met in it. The latest blocks are played again now and then, to find
 * the lowest threshold that would have kept the budget. The training side's held-out blocks stand in at first.
 */
#define PREICTAL_ALARMS_PER_DAY $per_day /* 0: no limit */
#define PREICTAL_WARNING_SHARE $warning_share /* of the time. 0: no limit */
#define PREICTAL_WARNING_MS INT64_C($warning_ms) /* that an alarm's warning lasts */
#define PREICTAL_BLOCK_MS INT64_C($block_ms)
#define PREICTAL_BLOCKS $blocks /* that are remembered */
#define PREICTAL_TRUSTED_BLOCKS $trusted_blocks /* with fewer, the threshold does not fall below PREICTAL_THRESHOLD */
#define PREICTAL_SPELL_BLOCKS $spell_blocks /* the latest, which have a limit of their own: */
#define PREICTAL_SPELL_ALLOWANCE $spell_allowance /* they may spend what so many blocks are allowed */
#define PREICTAL_BLOCKS_BETWEEN_UPDATES $blocks_between_updates
#define PREICTAL_ALARMS_IN_BLOCK $alarms_in_block /* the most that one can hold */

typedef struct {
    double peak; /* at even odds, like the threshold below */
    int64_t end_ms;
} preictal_block;

typedef struct {
    preictal_block blocks[PREICTAL_BLOCKS]; /* a ring */
    int32_t oldest, count;
    double peak; /* of the block that is being filled */
    double threshold;
    int64_t seen_ms, last_end_us, updates;
} preictal_budget;
