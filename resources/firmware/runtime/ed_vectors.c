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
static inline float add_four(float sum, const float *a, const float *b)
{
    return sum + a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

static inline float short_dot(const float *a, const float *b, uint32_t count)
{
    float sum = 0.0f;
    for (; count >= 4; count -= 4, a += 4, b += 4)
        sum = add_four(sum, a, b);
    while (count--)
        sum += *a++ * *b++;
    return sum;
}

/* A kernel machine's weights run into thousands and cancel to a score near 1. So a long sum carries its
 * own rounding error along (Kahan's method), eight terms at a time to keep that cheap. */
float ed_dot(const float *a, const float *b, uint32_t count)
{
    if (count <= BLOCK)
        return short_dot(a, b, count);
    float sum = 0.0f, excess = 0.0f;
    for (; count >= 8; count -= 8, a += 8, b += 8) {
        float part = add_four(add_four(-excess, a, b), a + 4, b + 4), next = sum + part;
        excess = (next - sum) - part;
        sum = next;
    }
    return sum + (short_dot(a, b, count) - excess);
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
