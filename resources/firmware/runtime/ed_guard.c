#include "ed_guard.h"

#include <math.h>

#define LARGEST_SAMPLE 1e15f

static const ed_fault NO_FAULT = {ED_FAULT_NONE, 0};

void ed_guard_place(ed_guard_stream *stream, const ed_model *model, ed_arena *arena)
{
    stream->values = ed_arena_take(arena, model->front_end.electrode_count);
    stream->still_for = ed_arena_take(arena, model->front_end.electrode_count);
}

static bool at_rail(const ed_guard *guard, uint32_t electrode, float value)
{
    return value <= guard->low_rail[electrode] || value >= guard->high_rail[electrode];
}

void ed_guard_admit(ed_guard_stream *stream, const ed_model *model, const float *sample)
{
    const ed_guard *guard = &model->guard;
    /* Backwards, so that the first of several missing values is the one that is named. */
    for (uint32_t e = model->front_end.electrode_count; e-- > 0;) {
        uint32_t channel = (uint32_t)model->front_end.electrodes[e];
        float value = sample[channel], previous = stream->values[e];
        if (!(fabsf(value) <= LARGEST_SAMPLE)) {
            stream->missing = (ed_fault){ED_FAULT_NOT_A_NUMBER, channel};
            value = previous;
        }
        stream->values[e] = value;
        if (fabsf(value - previous) > guard->tolerance[e] && !at_rail(guard, e, value))
            stream->still_for[e] = 0;
        else if (stream->still_for[e] < INT32_MAX)
            stream->still_for[e]++;
    }
}

/* Blames an electrode outside its resting band first, then the one that has been still for longest. */
static ed_fault find_dead(const ed_guard_stream *stream, const ed_model *model, bool moving)
{
    const ed_guard *guard = &model->guard;
    const int32_t *patience = moving ? guard->moving_limit : guard->resting_limit;
    ed_fault found = NO_FAULT;
    uint32_t most_blame = 0;
    for (uint32_t e = 0; e < model->front_end.electrode_count; e++) {
        uint32_t channel = (uint32_t)model->front_end.electrodes[e];
        float value = stream->values[e];
        bool railed = at_rail(guard, e, value);
        bool resting = !railed && value >= guard->rest_low[e] && value <= guard->rest_high[e];
        bool dead = stream->still_for[e] >= (uint32_t)(resting ? patience[e] : guard->limit[e]);
        uint32_t blame = stream->still_for[e] + (resting ? 0 : 0x80000000u);
        if (dead && blame > most_blame) {
            most_blame = blame;
            found = (ed_fault){railed ? ED_FAULT_RAIL : ED_FAULT_FLAT, channel};
        }
    }
    return found;
}

ed_fault ed_guard_judge(ed_guard_stream *stream, const ed_model *model, bool moving)
{
    ed_fault found = stream->missing.kind ? stream->missing : find_dead(stream, model, moving);
    stream->missing = NO_FAULT;
    if (found.kind) {
        stream->held = found;
        stream->held_for = model->guard.recovery;
    } else if (stream->held_for >= model->front_end.hop) {
        stream->held_for -= model->front_end.hop;
    } else {
        stream->held = NO_FAULT;
    }
    return stream->held;
}
