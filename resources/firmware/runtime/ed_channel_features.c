/* Features that are measured on each electrode alone: the twin of edats/dsp/features.py. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

enum feature {
    MEAN,
    SUM,
    MEAN_ABSOLUTE_VALUE,
    ROOT_MEAN_SQUARE,
    VARIANCE,
    STANDARD_DEVIATION,
    POWER,
    WAVEFORM_LENGTH,
    ZERO_CROSSINGS,
    SLOPE_SIGN_CHANGES,
    ENHANCED_MEAN_ABSOLUTE_VALUE,
    ENHANCED_WAVEFORM_LENGTH,
    THRESHOLD_CROSSINGS,
    FEATURE_COUNT
};

/* Defines an `ed_terms` function. Its term may use x[i], the values after it, and `noise`. */
#define TERMS(name, term)                                                                                    \
    static float name(const float *x, uint32_t count, float noise)                                           \
    {                                                                                                        \
        float sum = 0.0f;                                                                                    \
        (void)noise;                                                                                         \
        for (uint32_t i = 0; i < count; i++)                                                                 \
            sum += (term);                                                                                   \
        return sum;                                                                                          \
    }

static inline float three_quarter_power(float size)
{
    float root = sqrtf(size);
    return root * sqrtf(root);
}

TERMS(sizes, fabsf(x[i]))
TERMS(size_roots, sqrtf(fabsf(x[i])))
TERMS(size_powers, three_quarter_power(fabsf(x[i])))
TERMS(steps, fabsf(x[i + 1] - x[i]))
TERMS(step_roots, sqrtf(fabsf(x[i + 1] - x[i])))
TERMS(step_powers, three_quarter_power(fabsf(x[i + 1] - x[i])))
TERMS(sign_changes, x[i] * x[i + 1] < 0.0f && fabsf(x[i + 1] - x[i]) > noise ? 1.0f : 0.0f)
TERMS(turns, (x[i + 1] - x[i]) * (x[i + 1] - x[i + 2]) > noise * noise ? 1.0f : 0.0f)
TERMS(rises, x[i] <= noise && x[i + 1] > noise ? 1.0f : 0.0f)

/* `middle` terms in the middle 60% of the window, and `outer` ones around it. A term lies where its last
 * sample does, which is `reach` after its first. */
static float enhanced_sum(ed_terms *outer, ed_terms *middle, const float *x, uint32_t length, uint32_t reach)
{
    uint32_t first_sample = (length + 4) / 5 - 1;
    uint32_t start = first_sample > reach ? first_sample - reach : 0, end = 4 * length / 5 - reach;
    return ed_sum(outer, x, start, 0.0f) + ed_sum(middle, x + start, end - start, 0.0f) +
           ed_sum(outer, x + end, length - reach - end, 0.0f);
}

static float variance(const float *x, uint32_t length)
{
    return ed_squares_about(x, length, ed_mean(x, length)) / (float)length;
}

static float measure(int32_t feature, const float *x, uint32_t length, float noise)
{
    float count = (float)length;
    switch (feature) {
    case MEAN:
        return ed_mean(x, length);
    case SUM:
        return ed_mean(x, length) * count;
    case MEAN_ABSOLUTE_VALUE:
        return ed_sum(sizes, x, length, noise) / count;
    case ROOT_MEAN_SQUARE:
        return sqrtf(ed_squares_about(x, length, 0.0f) / count);
    case VARIANCE:
        return variance(x, length);
    case STANDARD_DEVIATION:
        return sqrtf(variance(x, length));
    case POWER:
        return ed_squares_about(x, length, 0.0f) / (count - 1.0f);
    case WAVEFORM_LENGTH:
        return ed_sum(steps, x, length - 1, noise);
    case ZERO_CROSSINGS:
        return ed_sum(sign_changes, x, length - 1, noise);
    case SLOPE_SIGN_CHANGES:
        return ed_sum(turns, x, length - 2, noise);
    case ENHANCED_MEAN_ABSOLUTE_VALUE:
        return enhanced_sum(size_roots, size_powers, x, length, 0) / count;
    case ENHANCED_WAVEFORM_LENGTH:
        return enhanced_sum(step_roots, step_powers, x, length, 1);
    default:
        return ed_sum(rises, x, length - 1, noise);
    }
}

void ed_channel_features(ed_stage *stage)
{
    uint32_t count, allowed = stage->length < 3 ? STANDARD_DEVIATION + 1 : FEATURE_COUNT;
    const int32_t *features = ed_read_indices(stage->fields, &count, allowed);
    const float *noise = ed_read_floats(stage->fields, stage->inputs);
    ed_require(stage->fields, count <= ED_MAX_WIDTH);
    float *output = ed_stage_output(stage, count * stage->inputs);
    if (!output)
        return;
    for (uint32_t f = 0; f < count; f++)
        for (uint32_t e = 0; e < stage->inputs; e++)
            *output++ = measure(features[f], stage->input + e * stage->stride, stage->length, noise[e]);
}
