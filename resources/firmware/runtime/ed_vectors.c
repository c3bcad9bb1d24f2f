#include "ed_vectors.h"

#include <math.h>

#define BLOCK 128u

float ed_sum(ed_terms *terms, const float *x, uint32_t count, float parameter)
{
    float sum = 0.0f;
    for (; count > BLOCK; count -= BLOCK, x += BLOCK)
        sum += terms(x, BLOCK, parameter);
    return sum + terms(x, count, parameter);
}

/* Four at a time, here and in `ed_copy`: counting would otherwise take as long as the work. */
static inline float short_dot(const float *a, const float *b, uint32_t count)
{
    float sum = 0.0f;
    for (; count >= 4; count -= 4, a += 4, b += 4)
        sum = sum + a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
    while (count--)
        sum += *a++ * *b++;
    return sum;
}

float ed_dot(const float *a, const float *b, uint32_t count)
{
    float sum = 0.0f;
    for (; count > BLOCK; count -= BLOCK, a += BLOCK, b += BLOCK)
        sum += short_dot(a, b, BLOCK);
    return sum + short_dot(a, b, count);
}

static float deviations(const float *x, uint32_t count, float centre)
{
    float sum = 0.0f;
    for (uint32_t i = 0; i < count; i++)
        sum += x[i] - centre;
    return sum;
}

float ed_mean(const float *x, uint32_t count)
{
    /* Measured from the first value, or a large offset would swallow a small signal. */
    return x[0] + ed_sum(deviations, x, count, x[0]) / (float)count;
}

static float squared_deviations(const float *x, uint32_t count, float centre)
{
    float sum = 0.0f;
    for (uint32_t i = 0; i < count; i++)
        sum += (x[i] - centre) * (x[i] - centre);
    return sum;
}

float ed_squares_about(const float *x, uint32_t count, float centre)
{
    return ed_sum(squared_deviations, x, count, centre);
}

float ed_squared_distance(const float *a, const float *b, uint32_t count)
{
    float sum = 0.0f;
    for (uint32_t i = 0; i < count; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

uint32_t ed_find_largest(const float *x, uint32_t count)
{
    uint32_t best = 0;
    for (uint32_t i = 1; i < count && !isnan(x[best]); i++)
        if (!(x[i] <= x[best]))
            best = i;
    return best;
}

void ed_softmax(float *output, const float *x, uint32_t count)
{
    float largest = x[ed_find_largest(x, count)], sum = 0.0f;
    for (uint32_t i = 0; i < count; i++)
        sum += output[i] = expf(x[i] - largest);
    for (uint32_t i = 0; i < count; i++)
        output[i] /= sum;
}

bool ed_all_finite(const float *x, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (!isfinite(x[i]))
            return false;
    return true;
}

void ed_copy(float *to, const float *from, uint32_t count)
{
    for (; count >= 4; count -= 4, to += 4, from += 4) {
        to[0] = from[0];
        to[1] = from[1];
        to[2] = from[2];
        to[3] = from[3];
    }
    while (count--)
        *to++ = *from++;
}
