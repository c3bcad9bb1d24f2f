/* Stages that make a new vector out of the whole of the last one. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

#define MAX_DEGREE 10u

enum kernel_kind { GAUSSIAN, POLYNOMIAL };

void ed_linear(ed_stage *stage)
{
    uint32_t rows;
    const float *weights = ed_read_float_rows(stage->fields, &rows, stage->inputs);
    const float *bias = ed_read_floats(stage->fields, rows);
    float *output = ed_stage_output(stage, rows);
    for (uint32_t row = 0; output && row < rows; row++, weights += stage->inputs)
        output[row] = ed_dot(weights, stage->input, stage->inputs) + bias[row];
}

void ed_select(ed_stage *stage)
{
    uint32_t count;
    const int32_t *indices = ed_read_indices(stage->fields, &count, stage->inputs);
    float *output = ed_stage_output(stage, count);
    for (uint32_t i = 0; output && i < count; i++)
        output[i] = stage->input[indices[i]];
}

void ed_products(ed_stage *stage)
{
    uint32_t terms, width;
    const int32_t *factors = ed_read_int_rows(stage->fields, &terms, &width, -1, (int32_t)stage->inputs - 1);
    float *output = ed_stage_output(stage, terms);
    for (uint32_t term = 0; output && term < terms; term++, factors += width) {
        float product = 1.0f;
        for (uint32_t i = 0; i < width; i++)
            if (factors[i] >= 0)
                product *= stage->input[factors[i]];
        output[term] = product;
    }
}

/* exp(-x) for x from 0, to the last bit or so. It is much of an SVM's time, and expf is far slower. */
static float decay(float x)
{
    if (!(x < 87.0f))
        return isnan(x) ? x : 0.0f;
    /* x = halvings * ln 2 - r, with ln 2 in two parts so that the first product is exact. */
    uint32_t halvings = (uint32_t)(x * 1.44269504f + 0.5f);
    float r = ((float)halvings * 0.693359375f - x) - (float)halvings * 2.12194440e-4f;
    float high_terms = 1.0f / 24 + r * (1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040)));
    float exp_r = 1.0f + (r + r * r * (1.0f / 2 + r * (1.0f / 6 + r * high_terms)));
    return exp_r * (ed_word){.u = (127 - halvings) << 23}.f;
}

static float power(float base, uint32_t degree)
{
    float result = base;
    while (--degree)
        result *= base;
    return result;
}

void ed_kernel(ed_stage *stage)
{
    uint32_t kind = ed_read_number(stage->fields, GAUSSIAN, POLYNOMIAL), count;
    const float *centre = ed_read_float_rows(stage->fields, &count, stage->inputs);
    float gamma = ed_read_float(stage->fields);
    float offset = ed_read_float(stage->fields);
    uint32_t degree = ed_read_number(stage->fields, 1, MAX_DEGREE);
    ed_require(stage->fields, gamma > 0.0f);
    float *output = ed_stage_output(stage, count);
    for (uint32_t i = 0; output && i < count; i++, centre += stage->inputs)
        if (kind == GAUSSIAN)
            output[i] = decay(gamma * ed_squared_distance(centre, stage->input, stage->inputs));
        else
            output[i] = power(gamma * ed_dot(centre, stage->input, stage->inputs) + offset, degree);
}

static void keep_weakest(float *weakest, float margin)
{
    if (margin < *weakest || isnan(margin))
        *weakest = margin;
}

void ed_weakest_duel(ed_stage *stage)
{
    uint32_t classes = ed_read_number(stage->fields, 2, ED_MAX_WIDTH);
    ed_require(stage->fields, stage->inputs == classes * (classes - 1) / 2);
    float *output = ed_stage_output(stage, classes);
    const float *margin = stage->input;
    if (!output)
        return;
    for (uint32_t i = 0; i < classes; i++)
        output[i] = INFINITY;
    for (uint32_t first = 0; first < classes; first++)
        for (uint32_t second = first + 1; second < classes; second++, margin++) {
            keep_weakest(&output[first], *margin);
            keep_weakest(&output[second], -*margin);
        }
}
