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

static inline float short_dot(const float *a, const float *b, uint32_t count)
{
    float sum = 0.0f;
    for (uint32_t i = 0; i < count; i++)
        sum += a[i] * b[i];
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

uint32_t ed_find_largest(const float *x, uint32_t count)
{
    uint32_t best = 0;
    for (uint32_t i = 1; i < count && !isnan(x[best]); i++)
        if (!(x[i] <= x[best]))
            best = i;
    return best;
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
    while (count--)
        *to++ = *from++;
}
