/* Deciding over time: whether the patient contracts, and which gesture the contraction has shown so far. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

#define LEAST_PROBABILITY 1e-7f

typedef struct {
    uint32_t classes;
    float weight, limit, fading, smoothing, start_drive, stop_drive;
    uint32_t *contracting;
    float *evidence, *drives;
} tally;

static void clear(float *values, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        values[i] = 0.0f;
}

static void add_frame(const tally *t, const float *probabilities, const float *drives)
{
    float drive = 0.0f, kept = *t->contracting ? 1.0f : t->fading;
    for (uint32_t i = 0; i < t->classes; i++) {
        float own = ed_clip(drives[i]);
        drive += probabilities[i] * own;
        t->drives[i] = (1.0f - t->smoothing) * t->drives[i] + t->smoothing * own;
    }
    for (uint32_t i = 0; i < t->classes; i++) {
        float log_probability = logf(ed_at_least(probabilities[i], 0.0f) + LEAST_PROBABILITY);
        t->evidence[i] = kept * t->evidence[i] + t->weight * drive * log_probability;
    }
    float lead = t->evidence[ed_find_largest(t->evidence, t->classes)];
    for (uint32_t i = 0; i < t->classes; i++)
        t->evidence[i] = ed_at_least(t->evidence[i] - lead, -t->limit);
}

void ed_evidence(ed_stage *stage)
{
    tally t;
    t.classes = stage->inputs / 2;
    t.weight = ed_read_float(stage->fields);
    t.limit = ed_read_float(stage->fields);
    t.fading = ed_read_float(stage->fields);
    t.smoothing = ed_read_float(stage->fields);
    t.start_drive = ed_read_float(stage->fields);
    t.stop_drive = ed_read_float(stage->fields);
    ed_require(stage->fields, stage->inputs % 2 == 0 && t.weight > 0.0f && t.limit > 0.0f);
    ed_require(stage->fields, ed_clip(t.fading) == t.fading && ed_clip(t.smoothing) == t.smoothing);
    t.contracting = ed_stage_state(stage, 1);
    t.evidence = ed_stage_state(stage, t.classes);
    t.drives = ed_stage_state(stage, t.classes);
    float *beliefs = ed_stage_output(stage, t.classes);
    if (!beliefs)
        return;
    if (ed_all_finite(stage->input, stage->inputs)) {
        add_frame(&t, stage->input, stage->input + t.classes);
        ed_softmax(beliefs, t.evidence, t.classes);
        float needed = *t.contracting ? t.stop_drive : t.start_drive;
        *t.contracting = ed_dot(beliefs, t.drives, t.classes) > needed;
    } else {
        clear(t.evidence, t.classes);
        clear(t.drives, t.classes);
        *t.contracting = false;
    }
    if (!*t.contracting)
        clear(beliefs, t.classes);
}
