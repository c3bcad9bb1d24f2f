/* The dead-electrode stop: the twin of edats/decoding/guard.py. */
#ifndef ED_GUARD_H
#define ED_GUARD_H

#include "ed_arena.h"
#include "ed_model.h"

typedef enum { ED_FAULT_NONE, ED_FAULT_FLAT, ED_FAULT_RAIL, ED_FAULT_NOT_A_NUMBER } ed_fault_kind;

typedef struct {
    ed_fault_kind kind;
    uint32_t channel; /* among all channels, from 0 */
} ed_fault;

typedef struct {
    float *values; /* each electrode's last good one */
    uint32_t *still_for;
    ed_fault missing; /* the newest since the last decision */
    ed_fault held;
    uint32_t held_for; /* samples */
} ed_guard_stream;

void ed_guard_place(ed_guard_stream *stream, const ed_model *model, ed_arena *arena);
/* Takes a value for each channel, and leaves a usable one for each electrode in `values`. */
void ed_guard_admit(ed_guard_stream *stream, const ed_model *model, const float *sample);
/* Call once for each decision, saying whether it would move anything. */
ed_fault ed_guard_judge(ed_guard_stream *stream, const ed_model *model, bool moving);

#endif
