#include "ed_reader.h"

#include <math.h>
#include <stddef.h>

#define MAX_TEXT_BYTES 1023u

const ed_word *ed_read_words(ed_reader *reader, uint32_t count)
{
    const ed_word *words = reader->next;
    if (!ed_require(reader, count <= reader->left))
        return NULL;
    reader->next += count;
    reader->left -= count;
    return words;
}

uint32_t ed_read_number(ed_reader *reader, uint32_t least, uint32_t most)
{
    const ed_word *word = ed_read_words(reader, 1);
    return ed_require(reader, word && word->u >= least && word->u <= most) ? word->u : least;
}

bool ed_read_flag(ed_reader *reader)
{
    return ed_read_number(reader, 0, 1);
}

float ed_read_float(ed_reader *reader)
{
    const ed_word *word = ed_read_words(reader, 1);
    return ed_require(reader, word && isfinite(word->f)) ? word->f : 0.0f;
}

const char *ed_read_text(ed_reader *reader, uint32_t *size)
{
    *size = ed_read_number(reader, 0, MAX_TEXT_BYTES);
    return (const char *)ed_read_words(reader, (*size + 3) / 4);
}

typedef struct {
    const ed_word *values;
    uint32_t rows, columns, size; /* A vector has 0 columns. */
} array;

static array read_array(ed_reader *reader)
{
    array result = {NULL, 0, 0, 0};
    const ed_word *shape = ed_read_words(reader, 2);
    if (shape) {
        uint64_t size = (uint64_t)shape[0].u * (shape[1].u ? shape[1].u : 1);
        if (ed_require(reader, size <= reader->left))
            result = (array){ed_read_words(reader, (uint32_t)size), shape[0].u, shape[1].u, (uint32_t)size};
    }
    return result;
}

static const float *as_floats(ed_reader *reader, const array *found)
{
    if (!reader->trusted)
        for (uint32_t i = 0; i < found->size; i++)
            ed_require(reader, isfinite(found->values[i].f));
    return reader->failed ? NULL : (const float *)found->values;
}

static const int32_t *as_ints(ed_reader *reader, const array *found, int32_t least, int32_t most)
{
    if (!reader->trusted)
        for (uint32_t i = 0; i < found->size; i++)
            ed_require(reader, found->values[i].i >= least && found->values[i].i <= most);
    return reader->failed ? NULL : (const int32_t *)found->values;
}

const float *ed_read_floats(ed_reader *reader, uint32_t count)
{
    array found = read_array(reader);
    ed_require(reader, found.rows == count && found.columns == 0);
    return as_floats(reader, &found);
}

const float *ed_read_positive_floats(ed_reader *reader, uint32_t count)
{
    const float *values = ed_read_floats(reader, count);
    if (values && !reader->trusted)
        for (uint32_t i = 0; i < count; i++)
            ed_require(reader, values[i] > 0.0f);
    return values;
}

const int32_t *ed_read_ints(ed_reader *reader, uint32_t count, int32_t least, int32_t most)
{
    array found = read_array(reader);
    ed_require(reader, found.rows == count && found.columns == 0);
    return as_ints(reader, &found, least, most);
}

const int32_t *ed_read_indices(ed_reader *reader, uint32_t *count, uint32_t limit)
{
    array found = read_array(reader);
    ed_require(reader, found.rows > 0 && found.columns == 0);
    *count = found.rows;
    return as_ints(reader, &found, 0, (int32_t)limit - 1);
}

const float *ed_read_float_rows(ed_reader *reader, uint32_t *rows, uint32_t columns)
{
    array found = read_array(reader);
    ed_require(reader, found.rows > 0 && found.columns == columns);
    *rows = found.rows;
    return as_floats(reader, &found);
}

const int32_t *ed_read_int_rows(ed_reader *reader, uint32_t *rows, uint32_t *columns, int32_t least,
                                int32_t most)
{
    array found = read_array(reader);
    ed_require(reader, found.rows > 0 && found.columns > 0);
    *rows = found.rows;
    *columns = found.columns;
    return as_ints(reader, &found, least, most);
}
