/* The rule of N equal answers. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

#define MAX_COUNT 256u

/* Classes count from 1 here, so that a state of zeros means none. */
typedef struct {
    uint32_t winner, wins, held, losses;
    float score;
} latch;

static void advance(latch *state, uint32_t best, float score, uint32_t count)
{
    state->wins = best == state->winner ? state->wins + (state->wins < count) : 1;
    state->winner = best;
    if (best == state->held || state->wins == count) {
        state->held = best;
        state->score = score;
        state->losses = 0;
    } else if (state->held && ++state->losses == count) {
        state->held = 0;
    }
}

void ed_latch(ed_stage *stage)
{
    uint32_t count = ed_read_number(stage->fields, 1, MAX_COUNT);
    latch *state = ed_stage_state(stage, sizeof *state / 4);
    float *output = ed_stage_output(stage, stage->inputs);
    if (!output)
        return;
    uint32_t best = ed_find_largest(stage->input, stage->inputs);
    advance(state, best + 1, stage->input[best], count);
    bool sound = ed_all_finite(stage->input, stage->inputs);
    for (uint32_t i = 0; i < stage->inputs; i++)
        output[i] = !sound ? NAN : i + 1 == state->held ? state->score : 0.0f;
}
