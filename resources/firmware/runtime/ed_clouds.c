/* Class probabilities from mixtures of Student's t distributions. */
#include <math.h>

#include "ed_stages.h"
#include "ed_vectors.h"

/* A class's density is sum * exp(peak), since the density itself may be far below any float. */
static void add_density(float *sum, float *peak, float log_density)
{
    if (log_density > *peak) {
        *sum = *sum * expf(*peak - log_density) + 1.0f;
        *peak = log_density;
    } else {
        *sum += expf(log_density - *peak);
    }
}

static void make_shares(float *sums, const float *peaks, uint32_t classes)
{
    float highest = peaks[ed_find_largest(peaks, classes)], total = 0.0f;
    for (uint32_t i = 0; i < classes; i++)
        total += sums[i] *= expf(peaks[i] - highest);
    for (uint32_t i = 0; i < classes; i++)
        sums[i] /= total;
}

void ed_clouds(ed_stage *stage)
{
    uint32_t n = stage->inputs, classes = ed_read_number(stage->fields, 1, ED_MAX_WIDTH);
    float freedom = ed_read_float(stage->fields), exponent = (freedom + (float)n) / 2.0f;
    ed_require(stage->fields, freedom > 0.0f);
    float *output = ed_stage_output(stage, classes);
    float *peaks = ed_stage_scratch(stage, classes), *whitened = ed_stage_scratch(stage, n);
    for (uint32_t i = 0; output && i < classes; i++) {
        output[i] = 0.0f;
        peaks[i] = -INFINITY;
    }
    for (uint32_t left = ed_read_number(stage->fields, 1, ED_MAX_ITEMS); left > 0; left--) {
        uint32_t owner = ed_read_number(stage->fields, 0, classes - 1), count;
        const float *whitening = ed_read_floats(stage->fields, n * (n + 1) / 2);
        const float *centre = ed_read_float_rows(stage->fields, &count, n);
        const float *log_weights = ed_read_floats(stage->fields, count);
        if (!output)
            continue;
        for (uint32_t row = 0; row < n; whitening += ++row)
            whitened[row] = ed_dot(whitening, stage->input, row + 1);
        for (uint32_t i = 0; i < count; i++, centre += n) {
            float fall = exponent * log1pf(ed_squared_distance(whitened, centre, n) / freedom);
            add_density(&output[owner], &peaks[owner], log_weights[i] - fall);
        }
    }
    if (output)
        make_shares(output, peaks, classes);
}
