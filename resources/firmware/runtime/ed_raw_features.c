/* Features of raw EMG on a log scale, made from the signal and its differences. */
#include <math.h>

#include "ed_matrix_log.h"
#include "ed_stages.h"
#include "ed_vectors.h"

#define MAX_MATRIX_CHANNELS 16u
#define RIDGE 1e-3f
/* Windows are taken in blocks of this many samples, which keeps sums accurate and the scratch small. */
#define BLOCK 64u

static uint32_t read_lag(ed_stage *stage)
{
    return ed_read_number(stage->fields, 1, (stage->length - 1) / 2);
}

static uint32_t block_at(uint32_t start, uint32_t count)
{
    return count - start < BLOCK ? count - start : BLOCK;
}

/* The sums of squares of a signal and of its first two differences. */
static void add_up_powers(float sums[3], const float *x, uint32_t length, uint32_t lag)
{
    uint32_t common = length - 2 * lag;
    for (uint32_t start = 0; start < common; start += BLOCK) {
        const float *a = x + start, *b = a + lag, *c = b + lag;
        float signal = 0.0f, first = 0.0f, second = 0.0f;
        for (uint32_t i = 0, count = block_at(start, common); i < count; i++) {
            float step = b[i] - a[i], bend = (c[i] - b[i]) - step;
            signal += a[i] * a[i];
            first += step * step;
            second += bend * bend;
        }
        sums[0] += signal;
        sums[1] += first;
        sums[2] += second;
    }
    sums[0] += ed_squares_about(x + common, 2 * lag, 0.0f);
    sums[1] += ed_squared_distance(x + common, x + common + lag, lag);
}

void ed_hjorth(ed_stage *stage)
{
    uint32_t count;
    const int32_t *channels = ed_read_indices(stage->fields, &count, stage->inputs);
    uint32_t lag = read_lag(stage);
    const float *floors = ed_read_positive_floats(stage->fields, count);
    float *output = ed_stage_output(stage, 3 * count);
    for (uint32_t i = 0; output && i < count; i++) {
        float sums[3] = {0.0f, 0.0f, 0.0f}, logs[3];
        add_up_powers(sums, stage->input + (uint32_t)channels[i] * stage->stride, stage->length, lag);
        for (uint32_t order = 0; order < 3; order++)
            logs[order] = logf(sums[order] / (float)(stage->length - order * lag) + floors[i]);
        output[i] = logs[1];
        output[count + i] = logs[1] - logs[0];
        output[2 * count + i] = logs[2] - logs[1];
    }
}

typedef struct {
    const int32_t *channels;
    uint32_t count, lag, order;
    const float *gains;
    float floor;
} covariance;

/* Gives the signal itself for order 0, and otherwise fills `buffer`. */
static const float *differences(const covariance *settings, const float *x, uint32_t count, float *buffer)
{
    const float *later = x + settings->lag, *latest = later + settings->lag;
    if (settings->order == 1)
        for (uint32_t i = 0; i < count; i++)
            buffer[i] = later[i] - x[i];
    if (settings->order == 2)
        for (uint32_t i = 0; i < count; i++)
            buffer[i] = (latest[i] - later[i]) - (later[i] - x[i]);
    return settings->order ? buffer : x;
}

static void measure(float *matrix, const covariance *settings, const ed_stage *stage, float *blocks)
{
    uint32_t n = settings->count, length = stage->length - settings->order * settings->lag;
    const float *rows[MAX_MATRIX_CHANNELS];
    for (uint32_t i = 0; i < n * n; i++)
        matrix[i] = 0.0f;
    for (uint32_t start = 0; start < length; start += BLOCK) {
        uint32_t count = block_at(start, length);
        for (uint32_t i = 0; i < n; i++) {
            const float *window = stage->input + (uint32_t)settings->channels[i] * stage->stride;
            rows[i] = differences(settings, window + start, count, blocks + i * BLOCK);
            for (uint32_t j = 0; j <= i; j++)
                matrix[i * n + j] += ed_dot(rows[i], rows[j], count);
        }
    }
    for (uint32_t i = 0; i < n; i++)
        for (uint32_t j = 0; j <= i; j++) {
            float mean = matrix[i * n + j] / (float)length;
            matrix[i * n + j] = matrix[j * n + i] = mean * settings->gains[i] * settings->gains[j];
        }
}

static void lift_diagonal(float *matrix, uint32_t n, float least)
{
    float trace = 0.0f;
    for (uint32_t i = 0; i < n; i++)
        trace += matrix[i * n + i];
    for (uint32_t i = 0; i < n; i++)
        matrix[i * n + i] += least + RIDGE * trace / (float)n;
}

void ed_log_covariance(ed_stage *stage)
{
    covariance settings;
    settings.channels = ed_read_indices(stage->fields, &settings.count, stage->inputs);
    settings.lag = read_lag(stage);
    settings.order = ed_read_number(stage->fields, 0, 2);
    settings.gains = ed_read_floats(stage->fields, settings.count);
    settings.floor = ed_read_float(stage->fields);
    uint32_t n = settings.count;
    ed_require(stage->fields, n <= MAX_MATRIX_CHANNELS && settings.floor > 0.0f);
    float *output = ed_stage_output(stage, n * (n + 1) / 2);
    float *matrix = ed_stage_scratch(stage, n * n), *scratch = ed_stage_scratch(stage, n * BLOCK);
    if (!output)
        return;
    measure(matrix, &settings, stage, scratch);
    lift_diagonal(matrix, n, settings.floor);
    ed_matrix_log(output, matrix, scratch, n);
}
