/* Stages that keep the vector's width. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

#define FULL_TURN 6.28318531f

enum function { SIGMOID, TANH, RELU, COSINE, CLIP, SOFTMAX, WINNER };

void ed_scale(ed_stage *stage)
{
    const float *offset = ed_read_floats(stage->fields, stage->inputs);
    const float *gain = ed_read_floats(stage->fields, stage->inputs);
    float *output = ed_stage_output(stage, stage->inputs);
    for (uint32_t i = 0; output && i < stage->inputs; i++)
        output[i] = (stage->input[i] - offset[i]) * gain[i];
}

void ed_log(ed_stage *stage)
{
    const float *floors = ed_read_positive_floats(stage->fields, stage->inputs);
    float *output = ed_stage_output(stage, stage->inputs);
    for (uint32_t i = 0; output && i < stage->inputs; i++)
        output[i] = logf(ed_at_least(stage->input[i], 0.0f) + floors[i]);
}

static void winner(float *output, const float *x, uint32_t count)
{
    uint32_t best = ed_find_largest(x, count);
    for (uint32_t i = 0; i < count; i++)
        output[i] = 0.0f;
    output[best] = isfinite(x[best]) ? 1.0f : NAN;
}

/* Whole turns are dropped first, since cosf takes thousands of instructions over a large angle. */
static float cosine(float angle)
{
    float turns = angle / FULL_TURN;
    return cosf(FULL_TURN * (turns - truncf(turns)));
}

static float activate(uint32_t function, float x)
{
    switch (function) {
    case SIGMOID:
        return 1.0f / (1.0f + expf(-ed_at_least(x, -80.0f)));
    case TANH:
        return tanhf(x);
    case RELU:
        return ed_at_least(x, 0.0f);
    case COSINE:
        return cosine(x);
    default:
        return ed_clip(x);
    }
}

void ed_activation(ed_stage *stage)
{
    uint32_t function = ed_read_number(stage->fields, SIGMOID, WINNER);
    float *output = ed_stage_output(stage, stage->inputs);
    if (!output)
        return;
    if (function == SOFTMAX)
        ed_softmax(output, stage->input, stage->inputs);
    else if (function == WINNER)
        winner(output, stage->input, stage->inputs);
    else
        for (uint32_t i = 0; i < stage->inputs; i++)
            output[i] = activate(function, stage->input[i]);
}
